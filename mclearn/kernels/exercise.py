"""The last step of every call and put."""

from mclearn._types import Array
from mclearn.kernels.compiler import brief_kernel


@brief_kernel
def exercise(prices: Array, sign: float, strike: float) -> None:
    """Overwrite prices with max(sign * (price - strike), 0); NaN stays NaN."""
    for i in range(prices.size):
        gain = sign * (prices[i] - strike)
        prices[i] = 0.0 if gain <= 0.0 else gain
