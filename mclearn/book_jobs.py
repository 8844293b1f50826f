"""The jobs behind `price_many`: every option's rows from one set of paths, and a total of them."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mclearn.blocks.answer import Answer
from mclearn.blocks.draws import Draws, Layout
from mclearn.blocks.paths import Paths
from mclearn.blocks.schedule import Schedule
from mclearn.blocks.views import union, view
from mclearn.engine.job import Job
from mclearn.inputs import checks
from mclearn.inputs.types import Array, Counts
from mclearn.payoffs import Option
from mclearn.payoffs.ladders import ladder, terms_but_strike
from mclearn.pricing import PriceJob

_MOST_NUMBERS = 2**22  # in a block's rows


@dataclass(frozen=True, eq=False)
class BookJob(Job):
    """Each part's rows. `option` is the one that a message speaks of."""

    parts: tuple[PriceJob, ...]
    schedule: Schedule

    @classmethod
    def of(cls, parts: list[PriceJob]) -> "BookJob":
        """Put options' jobs on all of their dates, or refuse controls that cannot share them."""
        model, schedules = parts[0].model, [part.option.schedule for part in parts]
        watched = max(each.maturity * each.continuous for each in schedules)
        schedule = union(schedules, model.market.bends(watched) if watched else np.empty(0))
        if (fault := model.fault(schedule)) and not any(map(model.fault, schedules)):
            checks.warn(fault)  # it shows only on all the dates together
        for part in parts:
            is_alike = len(part.option.times) == len(schedule.times) and not schedule.continuous
            if part.controls and part.controls.reads_twin and not is_alike:
                raise ValueError(
                    "controls on a Brownian twin need all the options to have the same dates"
                )
        longest = max(parts, key=lambda part: part.option.times[-1])
        return cls(longest.option, model, tuple(parts), schedule)

    @cached_property
    def answers(self) -> list[Answer]:
        return [part.answers[0]._replace(name=str(k)) for k, part in enumerate(self.parts)]

    @cached_property
    def layout(self) -> Layout:
        layout = self.model.layout(self.schedule)
        return replace(layout, spares=max(part.layout.spares for part in self.parts))

    def rows(self, draws: Draws) -> Array:
        twins = [part.controls and part.controls.twin(draws) for part in self.parts]
        whole = self.model.simulate(draws, self.schedule)
        rows = np.empty((self.spans[-1].stop, whole.size))
        for ladders in self._ladders:
            paths = view(whole, ladders[0][0].schedule)  # they share whatever it has summed
            for option, members in ladders:
                values = option.discounted(paths)
                if values.shape == rows.shape:  # one ladder is the whole book
                    return values
                rows[self._firsts[members]] = values
                for k in members:
                    if controls := self.parts[k].controls:
                        paths.twin = twins[k] or None
                        rows[self.spans[k]] = controls.rows_after(rows[self._firsts[k]], paths)
        return rows

    def paths(self, draws: Draws) -> Paths:
        return view(self.model.simulate(draws, self.schedule), self.option.schedule)

    def payoffs(self, draws: Draws) -> Array:
        """Aim a shift at the least sum of the options' second moments."""
        return np.linalg.norm(self.rows(draws)[self._firsts], axis=0)

    def about(self, answer: int) -> Job:
        return replace(self, option=self.parts[answer].option)

    @property
    def effort(self) -> float:
        return 1 + len(self.parts) / self.layout.dimension

    @property
    def block_paths(self) -> tuple[int, int]:
        fewest, most = super().block_paths
        return fewest, min(most, _MOST_NUMBERS // self.spans[-1].stop)

    @cached_property
    def _firsts(self) -> Counts:
        return np.array([span.start for span in self.spans])

    @cached_property
    def _ladders(self) -> list[list[tuple[Option, list[int]]]]:
        """Group the options by their dates, and join those that differ only in their strikes."""
        groups: dict[Hashable, dict[Hashable, list[int]]] = {}
        options = [part.option for part in self.parts]
        for k, option in enumerate(options):
            on = option.schedule
            dates = on.times.tobytes(), on.fixings, on.maturity, on.continuous, on.with_states
            groups.setdefault(dates, {}).setdefault(terms_but_strike(option) or k, []).append(k)
        return [
            [(ladder([options[k] for k in members]), members) for members in group.values()]
            for group in groups.values()
        ]


@dataclass(frozen=True, eq=False)
class TotalJob(Job):
    """One combination of a book's rows, on the very same paths, so that it can be judged."""

    book: BookJob
    combination: Array

    @cached_property
    def answers(self) -> list[Answer]:
        return [Answer("total")]

    @cached_property
    def layout(self) -> Layout:
        return self.book.layout

    def rows(self, draws: Draws) -> Array:
        return np.einsum("r,rp->p", self.combination, self.book.rows(draws))[None]

    def paths(self, draws: Draws) -> Paths:
        return self.book.paths(draws)

    @property
    def effort(self) -> float:
        return self.book.effort
