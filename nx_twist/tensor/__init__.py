"""The sparse n x n x L tensor: the only code that touches edges."""

from .layer import Array, Layer
from .products import Tensor
from .store import LocalStore, Store

__all__ = ["Array", "Layer", "LocalStore", "Store", "Tensor"]
