"""Control variates: quantities that move with the payoff, and whose means are known.

Pass any number of them to ``mc.price(..., controls=[...])``, with any sampler.
"""

from mclearn.controls.base import Control
from mclearn.controls.custom import Custom
from mclearn.controls.geometric import Geometric
from mclearn.controls.underlying import Underlying

__all__ = ["Control", "Custom", "Geometric", "Underlying"]
