"""What a model may offer besides its paths. Code asks `offers`, and never for a model's class.

A model offers a thing by writing the method of that name. One that has not says so in `lacks`.
"""

from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mclearn.blocks.draws import Draws, Layout
from mclearn.blocks.paths import Paths, Position
from mclearn.blocks.schedule import Schedule
from mclearn.inputs.types import Array, ComplexArray, Counts, PerAsset

Offer = Literal[
    "lognormal",
    "forward_variance",
    "jump_series",
    "mixture",
    "cumulant",
    "exponent",
    "stepped",
    "bond",
]
_NAMES: dict[Offer, str] = {
    "lognormal": "lognormal prices",
    "forward_variance": "lognormal forward prices",
    "jump_series": "lognormal jumps",
    "mixture": "steps that are known to be mixed normals",
    "cumulant": "characteristic function",
    "exponent": "independent steps",
    "stepped": "time steps to refine",
    "bond": "formula for a bond",
}


class Lognormal(NamedTuple):
    """The noise in lognormal prices. `loadings` turn independent normals into a year's returns."""

    vol: PerAsset
    loadings: Array  # shape (assets, assets)


class JumpSeries(NamedTuple):
    """A Brownian motion, with normal jumps in the log price at the times of a Poisson process."""

    vol: float
    intensity: float
    jump_mean: float
    jump_vol: float


class Offers:
    """The optional part of a model."""

    why_not_stepped: ClassVar[str] = (
        "it is simulated exactly from date to date, so there is no time-step bias to remove. "
        "Use mc.price with tol="
    )

    @property
    def name(self) -> str:
        """Return what to call the model in a message."""
        return type(self).__name__

    def offers(self, what: Offer) -> bool:
        """Return whether this method can be used."""
        is_written = getattr(type(self), what) is not getattr(Offers, what)
        return is_written or (what == "cumulant" and self.offers("exponent"))

    def lacks(self, what: Offer) -> ValueError:
        """Return the error for asking for what the model does not offer."""
        return ValueError(
            f"{self.name} has no {_NAMES[what]}, which this formula or control needs. "
            "mc.price works without it, as do the controls Underlying and Custom"
        )

    def lognormal(self) -> Lognormal:
        """Return the law of the prices, if they are lognormal. It brings the closed forms."""
        raise self.lacks("lognormal")

    def forward_variance(self, time: float) -> float:
        """Return the variance that Black's formula needs for an option expiring at this time."""
        raise self.lacks("forward_variance")

    def bond(self, t: ArrayLike, maturity: ArrayLike, short_rate: ArrayLike) -> Any:
        """Return a bond's value, if the state "short_rate" decides it and fits today's curve."""
        raise self.lacks("bond")

    def jump_series(self) -> JumpSeries:
        """Return the law of a price that is lognormal, given the number of its jumps."""
        raise self.lacks("jump_series")

    def mixture_layout(self, times: Array) -> Layout:
        """Say which uniforms `mixture` needs: a normal for each date, and its own extras."""
        raise self.lacks("mixture")

    def mixture(self, draws: Draws) -> tuple[Array, Array]:
        """Simulate what decides the variance. Given that, each step's log return is normal.

        Return the steps' means and variances, each with shape (dates, paths). This brings
        conditioning and likelihood ratios.
        """
        raise self.lacks("mixture")

    def exponent(self, s: ComplexArray) -> ComplexArray:
        """Return log E exp(s * (one year's log return - trend)), if the steps are independent."""
        raise self.lacks("exponent")

    def cumulant(self, s: ComplexArray, steps: Array) -> ComplexArray:
        """Return log E exp(sum of s * (step's log return - trend)). It brings Fourier prices.

        `s` has shape (..., dates) and `steps` (dates,). The result has shape (...).
        """
        if not self.offers("exponent"):
            raise self.lacks("cumulant")
        return (self.exponent(s) * steps).sum(axis=-1)

    def cumulants_to(self, s: ComplexArray, times: Array) -> ComplexArray:
        """Return `cumulant` for one step from today to each time, shape (len(times), len(s))."""
        if self.offers("exponent"):
            return times[:, None] * self.exponent(s)
        return np.array([self.cumulant(s[:, None], step) for step in times[:, None]])

    def cumulant_from(self, at: Position, s: ComplexArray, end: float) -> ComplexArray:
        """Return `cumulant` for one step from a position, shape (paths or 1, len(s))."""
        return self.cumulant(s[:, None], np.array([end - at.time]))[None]

    def prefix_cumulants(self, s: ComplexArray, steps: Array) -> ComplexArray:
        """Return `cumulant` with 1 added to the first j entries of s, for j from 0 to all.

        `s` has shape (points, dates), and the result (points, dates + 1).
        """
        if self.offers("exponent"):
            plain, raised = self.exponent(s) * steps, self.exponent(s + 1) * steps
            return np.column_stack([plain.sum(axis=-1), raised - plain]).cumsum(axis=-1)
        ones = np.tri(len(steps) + 1, len(steps), -1)
        chunks = np.array_split(s, min(len(s), 1 + len(s) * ones.size // 2**20))
        return np.concatenate([self.cumulant(chunk[:, None] + ones, steps) for chunk in chunks])

    def step_counts(self, schedule: Schedule, per_year: float | None = None) -> Counts:
        """Return how many steps `stepped` should take to each date, shape (dates,)."""
        raise self.lacks("stepped")

    def stepped(self, normals: Array, schedule: Schedule, counts: Counts) -> Paths:
        """Take `counts` steps to each date, with a normal for each. It brings multilevel prices."""
        raise self.lacks("stepped")
