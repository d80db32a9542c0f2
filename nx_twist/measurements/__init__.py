"""Layers from measurements: correlations of signals, and nearest neighbours by features."""
