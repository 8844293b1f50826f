"""Models turn uniforms into paths, under the risk-neutral measure."""

from mclearn.models.base import Model
from mclearn.models.black_scholes import BlackScholes

__all__ = ["BlackScholes", "Model"]
