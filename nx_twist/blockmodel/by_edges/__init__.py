"""Layer classes from the single edges that layers share (section 8)."""
