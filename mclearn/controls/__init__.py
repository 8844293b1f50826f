"""Control variates: quantities that move with the payoff, and whose means are known.

Pass any number of them to ``mc.price(..., controls=[...])``, with any sampler.
"""

from mclearn.controls.base import Control
from mclearn.controls.comonotonic import Comonotonic
from mclearn.controls.custom import Custom
from mclearn.controls.geometric import Geometric
from mclearn.controls.mean_value import MeanValue
from mclearn.controls.twin import BrownianTwin, PathFeatures
from mclearn.controls.underlying import Underlying
from mclearn.controls.vanillas import Vanillas

__all__ = [
    "BrownianTwin",
    "Comonotonic",
    "Control",
    "Custom",
    "Geometric",
    "MeanValue",
    "PathFeatures",
    "Underlying",
    "Vanillas",
]
