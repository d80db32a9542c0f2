"""What the labels mean: the arithmetic behind `explain`."""
