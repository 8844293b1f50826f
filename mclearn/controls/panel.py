"""All the controls of one run, together."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mclearn.blocks.answer import Answer
from mclearn.blocks.draws import Draws, Layout
from mclearn.blocks.paths import Paths
from mclearn.controls.base import Control, Variate, clean_controls
from mclearn.controls.twin import twin_of, twin_paths
from mclearn.inputs.types import Array
from mclearn.models import BlackScholes, Model
from mclearn.payoffs import Bermudan, Option


@dataclass(frozen=True, eq=False)
class Panel:
    """Variates for an option, and the model that its paths follow."""

    variates: tuple[Variate, ...]
    option: Option
    model: Model

    @classmethod
    def of(
        cls, controls: Control | Iterable[Control] | None, option: Option, model: Model
    ) -> "Panel | None":
        """Return a user's controls, or None if they have no variates. Refuse any misfit."""
        variates = tuple(
            v for each in clean_controls(controls) for v in each.variates(option, model)
        )
        if isinstance(option, Bermudan) and any(variate.on_twin for variate in variates):
            raise ValueError("controls on a Brownian twin do not fit a Bermudan: leave them out")
        return cls(variates, option, model) if variates else None

    @cached_property
    def by_row(self) -> list[Variate]:
        """Return the variate that each row comes from."""
        return [variate for variate in self.variates for _ in np.atleast_1d(variate.mean)]

    def join(self, answer: Answer) -> Answer:
        """Return an answer with these controls."""
        means = np.hstack([variate.mean for variate in self.variates])
        return answer._replace(
            control_means=self.model.discount(self.option.maturity) * means,
            on_trust=tuple(k for k, variate in enumerate(self.by_row) if variate.on_trust),
        )

    def means_under(self, model: Model) -> Array:
        """Return the discounted means under a moved model, for the variates that know them."""
        means = [v.mean_under(model) if v.mean_under else v.mean for v in self.variates]
        return model.discount(self.option.maturity) * np.hstack(means)

    def rows_after(self, values: Array, paths: Paths) -> Array:
        """Return the payoff's values and then each control's, discounted likewise."""
        sources = {False: paths, True: paths.twin or paths}
        rows = np.vstack([values, *(v.values(sources[v.on_twin]) for v in self.variates)])
        # A mean is known without the path's own discount factor, so every path gets today's.
        is_shared = paths.discounts.shape[1] == 1 and not self.model.has_random_rates
        rows[1:] *= paths.discounts[-1] if is_shared else self.model.discount(self.option.maturity)
        return rows

    def with_spares(self, layout: Layout) -> Layout:
        """Add to the model's uniforms any that its twin needs."""
        is_watched = any(variate.watches_twin for variate in self.variates)
        return replace(layout, spares=len(layout.times)) if is_watched else layout

    def twin(self, draws: Draws) -> Paths | None:
        """Return the Brownian twin, if a control reads it. Call this before the model's turn."""
        if self._twin is None:
            return None
        draws.kept = True  # since the twin's paths share the normals
        return twin_paths(self._twin, draws, self.option.schedule)

    @property
    def reads_twin(self) -> bool:
        """Return whether any control is on the Brownian twin."""
        return any(variate.on_twin for variate in self.variates)

    @cached_property
    def _twin(self) -> BlackScholes | None:
        return twin_of(self.model, self.option.schedule) if self.reads_twin else None
