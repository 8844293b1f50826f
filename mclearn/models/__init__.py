"""Models turn uniforms into paths, under the risk-neutral measure."""

from mclearn.models.base import Model
from mclearn.models.black_scholes import BlackScholes
from mclearn.models.heston import Heston
from mclearn.models.hyperbolic import GeneralizedHyperbolic
from mclearn.models.regime_switching import RegimeSwitching
from mclearn.models.variance_gamma import VarianceGamma

__all__ = [
    "BlackScholes",
    "GeneralizedHyperbolic",
    "Heston",
    "Model",
    "RegimeSwitching",
    "VarianceGamma",
]
