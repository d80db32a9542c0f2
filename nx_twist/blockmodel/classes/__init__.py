"""Layer classes."""
