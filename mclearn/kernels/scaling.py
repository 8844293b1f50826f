"""A product that keeps the GIL. NumPy's hands it over, which costs threads more than the work."""

from mclearn.inputs.types import Array
from mclearn.kernels.compiler import brief_kernel


@brief_kernel
def scaled(values: Array, factors: Array) -> Array:
    """Return flat values times one factor, or one each."""
    return values * factors[0] if factors.size == 1 else values * factors
