"""Proposals for the classes of the layers."""
