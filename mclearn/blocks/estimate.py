"""A Monte Carlo result, and how it is shown."""

import math
from dataclasses import dataclass, field, replace
from html import escape
from typing import Any, ClassVar, Self

from scipy.special import stdtrit

from mclearn.blocks.text import printable
from mclearn.inputs import checks


@dataclass(frozen=True, repr=False)
class Estimate:
    """A Monte Carlo estimate. It prints as value ± standard error.

    Attributes
    ----------
    value : float
        The estimate.
    stderr : float
        Its standard error; NaN when the sample is too small to show one.
    n : int
        The number of paths or values behind it.
    seconds : float
        The time taken by `price`; 0 for the estimators on arrays.
    dof : float
        The degrees of freedom of `stderr`.
    coefficients : tuple of float
        The multiple of each control that was subtracted from the payoff.
    reliable : bool
        False when `price` saw signs that `stderr` is misleading, and warned of them.
    note : str
        What else a reader must know, such as "lower bound". It is printed after the numbers.
    policy
        For a `Bermudan`, the exercise policy that was valued; otherwise None.

    Examples
    --------
    >>> mc.Estimate(value=10.45058, stderr=0.04672, n=100_000)
    10.451 ± 0.047
    """

    value: float
    stderr: float
    n: int
    seconds: float = field(default=0.0, compare=False)
    dof: float = math.inf
    coefficients: tuple[float, ...] = ()
    reliable: bool = True
    note: str = ""

    policy: ClassVar[Any] = None  # not a field, so that the fields stay plain numbers and text

    def _with_policy(self, policy: Any) -> Self:
        estimate = replace(self)
        if policy is not None:
            checks.store(estimate, policy=policy)
        return estimate

    def __getstate__(self) -> dict[str, Any]:
        """Leave the policy out of a pickle, since it may hold a user's lambda."""
        return {name: value for name, value in vars(self).items() if name != "policy"}

    def ci(self, level: float = 0.95) -> tuple[float, float]:
        r"""Return the confidence interval :math:`\text{value} \pm t \cdot \text{stderr}`.

        Parameters
        ----------
        level : float
            The chance that such an interval holds the true value. It fixes :math:`t`,
            a quantile of Student's distribution with `dof` degrees of freedom.

        Returns
        -------
        low, high : float

        Examples
        --------
        >>> low, high = mc.Estimate(value=10, stderr=0.5, n=10_000).ci(0.95)
        >>> print(f"{low:.2f} to {high:.2f}")
        9.02 to 10.98
        """
        level = checks.number("level", level)
        if not 0 < level < 1:
            raise ValueError(f"level must lie between 0 and 1, such as 0.95, got {level:g}")
        half_width = float(stdtrit(self.dof, (1 + level) / 2)) * self.stderr
        return self.value - half_width, self.value + half_width

    def __float__(self) -> float:
        return float(self.value)

    def __format__(self, spec: str) -> str:
        if spec[-1:] in set("eEfFgG%"):
            return printable(f"{self.value:{spec}} ± {self.stderr:{spec}}")
        return format(repr(self), spec)

    def __repr__(self) -> str:
        if math.isnan(self.stderr):
            return f"{self.value:.7g} (too few values for an error)"
        text = printable(f"{self._rounded(self.value)} ± {self._rounded(self.stderr)}")
        remarks = ", ".join(filter(None, [self.note, "" if self.reliable else "unreliable"]))
        return f"{text} ({remarks})" if remarks else text

    def _repr_html_(self) -> str:
        details = f"n = {self.n:,}"
        if self.reliable and self.stderr > 0:
            low, high = map(self._rounded, self.ci())
            details = f"± one standard error · 95% interval {low} to {high} · {details}"
        return f"<p><strong>{escape(repr(self))}</strong> &emsp;<small>{details}</small></p>"

    def _rounded(self, x: float) -> str:
        """Write x down to the second significant digit of the error."""
        if not 0 < self.stderr < math.inf:
            return f"{x:.10g}" if self.reliable else f"{x:.4g}"
        last_digit = _exponent(float(f"{self.stderr:.1e}")) - 1
        if x and abs(self.value) < 1e-3 and self.stderr < 1e-4:
            return f"{x:.{max(_exponent(x) - last_digit, 0)}e}"
        return f"{round(x, -last_digit) + 0.0:.{max(-last_digit, 0)}f}"  # + 0.0 mends -0.0


def _exponent(x: float) -> int:
    return math.floor(math.log10(abs(x)))
