"""Threads, progress, memory, warnings and settings of the process."""
