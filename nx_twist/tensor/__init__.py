"""The sparse n x n x L tensor: the only code that touches edges."""

import warnings

from .layer import Array, Layer
from .products import Tensor
from .store import LocalStore, Store

__all__ = ["Array", "Layer", "LocalStore", "Store", "Tensor"]

# With AVX-512, OpenBLAS adds up unused lanes of its stack for a float32 vector of five entries. The
# product is right, but whatever lay there may raise the flag for an invalid value.
warnings.filterwarnings(
    "ignore", "invalid value encountered in matmul", RuntimeWarning, r"nx_twist\."
)
