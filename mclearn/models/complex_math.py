"""Complex functions, from real ones that NumPy vectorises. Its own are several times slower."""

import numpy as np
from scipy import special

from mclearn.inputs.types import Array, ComplexArray


def _joined(real: Array, imaginary: Array) -> ComplexArray:
    result = np.empty(real.shape, complex)
    result.real, result.imag = real, imaginary
    return result


def _turned(angle: Array) -> tuple[Array, Array]:
    """Return 1 - cos and sin, both from the tangent of half the angle."""
    tangent = np.tan(0.5 * angle)
    sine = 2 * tangent / (1 + tangent * tangent)
    return sine * tangent, sine


def wave(angle: Array, size: Array | float = 1.0) -> ComplexArray:
    """Return size × exp(i angle)."""
    fall, sine = _turned(angle)
    return _joined(size * (1 - fall), size * sine)


def exp(z: ComplexArray) -> ComplexArray:
    """Return exp(z)."""
    return wave(z.imag, np.exp(z.real))


def expm1(z: ComplexArray) -> ComplexArray:
    """Return exp(z) - 1, which keeps its digits when z is small."""
    (fall, sine), rise = _turned(z.imag), np.expm1(z.real)
    size = 1 + rise
    return _joined(rise - size * fall, size * sine)


def log1p(z: ComplexArray) -> ComplexArray:
    """Return log(1 + z), which keeps its digits when z is small."""
    x, y = z.real, z.imag
    shifted = 1 + x
    excess = x * (1 + shifted) + y * y  # |1 + z|² - 1
    if excess.min(initial=0) < -0.99:  # which has then lost them
        return special.log1p(z)
    return _joined(0.5 * np.log1p(excess), np.arctan2(y, shifted))
