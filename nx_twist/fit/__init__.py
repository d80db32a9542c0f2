"""Run a method on a tensor, and build the `Result`."""
