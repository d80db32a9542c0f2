"""Layers that stay on Dask workers, behind the same seam as local ones."""
