"""What every result that prints as a table has."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

from mclearn.blocks.estimate import Estimate
from mclearn.blocks.table import Table

Columns = dict[str, list[Any]]
Column = tuple[Any, Sequence[Any]]  # a name, which need not be unique, and the cells


class Tabular(ABC):
    """A result with rounded text for reading, and unrounded numbers for pandas."""

    @abstractmethod
    def _table(self) -> Table:
        """Return the text that is shown."""

    @abstractmethod
    def _columns(self) -> Columns:
        """Return the numbers behind it. The first column names the rows."""

    def to_frame(self) -> Any:
        """Return the results as a pandas DataFrame, with no rounding."""
        return frame_of(list(self._columns().items()), keys=1)

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()


def columns_of(estimates: Iterable[Estimate]) -> Columns:
    """Return a column for each thing that estimates have. `low` and `high` are at 95%."""
    rows = [(e.value, e.stderr, *e.ci(), e.n, e.reliable, e.note) for e in estimates]
    names = "value", "stderr", "low", "high", "n", "reliable", "note"
    return {name: [row[k] for row in rows] for k, name in enumerate(names)}


def frame_of(columns: Sequence[Column], keys: int) -> Any:
    """Return a DataFrame whose index is the first `keys` of these columns."""
    try:
        import pandas as pd
    except ImportError:
        raise ImportError("to_frame needs pandas: pip install pandas") from None
    names = [name for name, _ in columns]
    frame = pd.DataFrame({k: cells for k, (_, cells) in enumerate(columns)})
    if keys:
        frame = frame.set_index(list(range(keys))).rename_axis(names[:keys])
    return frame.set_axis(pd.Index(names[keys:]), axis="columns")
