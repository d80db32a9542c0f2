"""Local and global communities."""
