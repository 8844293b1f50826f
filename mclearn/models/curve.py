"""A term structure of interest rates or dividend yields."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mclearn.inputs import checks, labels
from mclearn.inputs.limits import MAX_DATES
from mclearn.inputs.types import Array

Times = Any  # a number of years or an array of them, which a result follows in shape
SAME_DATE = 1e-9  # years; times that are closer differ only by their rounding


@dataclass(frozen=True)
class Curve:
    r"""Zero rates :math:`z_k` to the times :math:`t_k`, to give a model as `rate` or `dividend`.

    .. math:: P(t_k) = e^{-z_k t_k}

    Forward rates are flat from today to the first time, and between times. The last one carries
    on for ever. So :math:`\ln P` is a broken line.

    Parameters
    ----------
    times : sequence of float
        In years, increasing, and after today.
    rates : sequence of float
        Annual and continuously compounded: 0.05 for 5%.

    Examples
    --------
    >>> curve = mc.Curve([1, 2, 5], [0.02, 0.03, 0.04])
    >>> curve.discount([0.5, 3, 7]).round(6)
    array([0.99005 , 0.898825, 0.745774])
    >>> round(mc.exact(mc.European("call", 100, 3), mc.BlackScholes(100, curve, 0.2)), 5)
    18.72133
    """

    times: Any
    rates: Any

    def __post_init__(self) -> None:
        labels.check_order({"times": labels.of(self.times), "rates": labels.of(self.rates)})
        times, rates = (_listed(name, getattr(self, name)) for name in ("times", "rates"))
        if len(times) != len(rates):
            raise ValueError(f"times has {len(times)} numbers, but rates has {len(rates)}")
        if (np.diff(times) <= 0).any():
            raise ValueError(f"times must increase, with no repeats, got {checks.shown(times)}")
        if times[0] <= 0:
            raise ValueError(
                f"times must be after today, got {times[0]:g}. The first rate holds from today"
            )
        if abs(largest := rates[np.abs(rates).argmax()]) > 0.5:
            slip = (
                f"rates has {largest:g}, which means {largest:,.0%} a year. They are decimals, "
                f"not percentages or discount factors: did you mean {checks.shown(rates / 100)}?"
            )
            if abs(largest) >= 1:
                raise ValueError(slip)
            checks.warn(slip)
        checks.store(self, times=tuple(times.tolist()), rates=tuple(rates.tolist()))

    def discount(self, t: ArrayLike) -> Times:
        """Return today's value of 1 paid in `t` years: a float, or an array in the shape of `t`."""
        times = checks.array("t", t)
        if times.min() < 0:
            raise ValueError(f"t must be 0 or more, got {times.min():g}")
        factors = np.exp(-self.accrued(times))
        return factors if times.ndim else float(factors)

    def accrued(self, time: Times) -> Times:
        """Return the integral of the forward rate from today."""
        starts, totals, forwards = self._pieces
        piece = starts[1:].searchsorted(time)
        return totals[piece] + forwards[piece] * (time - starts[piece])

    def forward_rate(self, time: Times) -> Times:
        """Return the forward rate just after this time, however the time was rounded."""
        starts, _, forwards = self._pieces
        return forwards[starts[1:].searchsorted(time + SAME_DATE)]

    def shifted(self, step: float) -> "Curve":
        """Return the curve with a step added to every rate."""
        return self._unchecked(np.array(self.times), np.add(self.rates, step))

    def later(self, time: float) -> "Curve":
        """Return the curve that today's forward rates give from this time on."""
        ahead = np.array([t for t in self.times if t > time + SAME_DATE] or [time + 1.0])
        rates = (self.accrued(ahead) - self.accrued(time)) / (ahead - time)
        return self._unchecked(ahead - time, rates)

    @cached_property
    def _pieces(self) -> tuple[Array, Array, Array]:
        """Return where each flat forward rate starts, what has accrued by then, and that rate."""
        times, totals = np.append(0.0, self.times), np.append(0.0, self.rates)
        totals *= times
        return times[:-1], totals[:-1], np.diff(totals) / np.diff(times)

    @classmethod
    def _unchecked(cls, times: Array, rates: Array) -> "Curve":
        curve = object.__new__(cls)
        checks.store(curve, times=tuple(times.tolist()), rates=tuple(rates.tolist()))
        return curve


def _listed(name: str, values: Any) -> Array:
    numbers = np.atleast_1d(checks.array(name, values))
    if numbers.ndim > 1 or len(numbers) > MAX_DATES:
        raise ValueError(
            f"{name} must be a list of at most {MAX_DATES:,} numbers, got shape {numbers.shape}"
        )
    return numbers
