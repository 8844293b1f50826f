"""Models turn uniforms into paths, under the risk-neutral measure."""

from mclearn.models.base import Model
from mclearn.models.black_scholes import BlackScholes
from mclearn.models.curve import Curve
from mclearn.models.custom import CustomModel
from mclearn.models.heston import Heston
from mclearn.models.hull_white import HullWhite
from mclearn.models.hyperbolic import GeneralizedHyperbolic
from mclearn.models.local_vol import LocalVol
from mclearn.models.merton import Merton
from mclearn.models.regime_switching import RegimeSwitching
from mclearn.models.variance_gamma import VarianceGamma

__all__ = [
    "BlackScholes",
    "Curve",
    "CustomModel",
    "GeneralizedHyperbolic",
    "Heston",
    "HullWhite",
    "LocalVol",
    "Merton",
    "Model",
    "RegimeSwitching",
    "VarianceGamma",
]
