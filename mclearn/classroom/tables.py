"""Results as tables."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mclearn.blocks.estimate import Estimate
from mclearn.blocks.table import Table
from mclearn.blocks.tabular import Column, Tabular, frame_of
from mclearn.inputs import checks


@dataclass(frozen=True, repr=False)
class DataTable(Table):
    """A table that keeps the cells behind its text. The first `keys` columns name the rows."""

    _columns: Sequence[Column] = field(compare=False)
    _keys: int = field(compare=False)

    def to_frame(self) -> Any:
        """Return the cells as a pandas DataFrame, with no rounding.

        A column "price" of estimates becomes "price" and "price stderr". It gains "price
        reliable" if any is not, and "price note" if any has one.
        """
        keys, others = self._columns[: self._keys], self._columns[self._keys :]
        return frame_of([*keys, *(part for one in others for part in _numbers(*one))], self._keys)


def table(
    data: Mapping[str, Iterable[Any]] | Iterable[Iterable[Any]] | Tabular | DataTable,
    headers: Iterable[str] | None = None,
    *,
    decimals: int = 4,
) -> DataTable:
    """Lay out results as a table that displays well in a notebook.

    Parameters
    ----------
    data : dict of columns, list of rows, DataFrame, Series, or a result such as `compare`'s
        Cells may be text, numbers or estimates. Text is shown as it is, not as HTML or LaTeX.
        A pandas index comes first, unless it has no name and only counts the rows from 0.
    headers : list of str
        The column names, when `data` is a list of rows.
    decimals : int
        The decimal places for floats. Estimates choose their own, and an index is not rounded.

    Returns
    -------
    Table
        Its ``to_frame()`` gives the numbers to pandas, with no rounding.

    Examples
    --------
    >>> table({"paths": [100, 10_000], "error": [1.4719, 0.14719]}, decimals=2)
    paths   error
    100      1.47
    10,000   0.15
    """
    columns, keys = _columns_in(data, headers)
    texts = [_texts(cells, None if k < keys else decimals) for k, (_, cells) in enumerate(columns)]
    rows = [list(row) for row in zip(*texts, strict=True)]
    return DataTable([_header(name) for name, _ in columns], rows, columns, keys)


def _columns_in(data: Any, headers: Iterable[str] | None) -> tuple[list[Column], int]:
    """Return the columns, and how many of them name the rows."""
    if headers is not None and not isinstance(data, Mapping) and np.iterable(data):
        rows = data.itertuples(index=False) if hasattr(data, "itertuples") else data
        return _from_rows(rows, list(headers)), 0
    if isinstance(data, DataTable):
        return list(data._columns), data._keys
    if isinstance(data, Tabular):
        return list(data._columns().items()), 1
    if hasattr(data, "iloc"):
        return _from_pandas(data)
    if isinstance(data, Mapping):
        columns: list[Column] = [(name, list(cells)) for name, cells in data.items()]
        lengths = {name: len(cells) for name, cells in columns}
        if len(set(lengths.values())) > 1:
            raise ValueError(f"the columns must have one length, got {lengths}")
        return columns, 0
    if np.iterable(data):
        raise TypeError("a list of rows needs headers: table(rows, ['name', 'price'])")
    raise TypeError(
        f"data must be a dict of columns, a list of rows or a DataFrame, got {checks.shown(data)}"
    )


def _from_rows(given: Iterable[Any], names: list[str]) -> list[Column]:
    rows = [list(row) if np.iterable(row) else [row] for row in given]
    for row in rows:
        if len(row) != len(names):
            raise ValueError(f"every row must have {len(names)} cells, like the headers, got {row}")
    return [(name, [row[k] for row in rows]) for k, name in enumerate(names)]


def _from_pandas(data: Any) -> tuple[list[Column], int]:
    if data.ndim == 1:
        data = data.to_frame("value" if data.name is None else data.name)
    index = data.index
    only_counts = index.dtype.kind == "i" and index.tolist() == list(range(len(index)))
    names = [] if only_counts and index.name is None else index.names
    keys = [(name, index.get_level_values(k).array) for k, name in enumerate(names)]
    return keys + [(name, cells.array.copy()) for name, cells in data.items()], len(keys)


def _numbers(name: Any, cells: Sequence[Any]) -> list[Column]:
    """Return a column as it is, or spread over several if it holds estimates."""
    estimates = [cell for cell in cells if isinstance(cell, Estimate)]
    if not estimates:
        return [(name, cells)]
    defaults: dict[str, Any] = {"stderr": math.nan}
    if not all(estimate.reliable for estimate in estimates):
        defaults["reliable"] = True
    if any(estimate.note for estimate in estimates):
        defaults["note"] = ""
    columns: list[Column] = [(name, [c.value if isinstance(c, Estimate) else c for c in cells])]
    for part, default in defaults.items():
        parts = [getattr(c, part) if isinstance(c, Estimate) else default for c in cells]
        *outer, last = name if isinstance(name, tuple) else (name,)
        columns.append(((*outer, f"{last} {part}") if outer else f"{last} {part}", parts))
    return columns


def _header(name: Any) -> str:
    if isinstance(name, tuple):  # from a MultiIndex
        return " ".join(map(_header, name)).strip()
    return "" if name is None else str(name)


def _texts(cells: Any, decimals: int | None) -> list[str]:
    if not hasattr(cells, "isna") or cells.dtype.name.startswith("float"):
        return [_text(cell, decimals) for cell in cells]
    # pandas writes dates with no time if all are at midnight, and has its own kinds of None.
    shown = cells.astype(str) if cells.dtype.kind in "mM" else cells
    return ["" if gap else _text(c, decimals) for c, gap in zip(shown, cells.isna(), strict=True)]


def _text(cell: Any, decimals: int | None) -> str:
    """Write a cell. With no `decimals` it is a label, such as a year or a level."""
    if isinstance(cell, bool | np.bool_):
        return "yes" if cell else "no"
    if isinstance(cell, int | np.integer) and decimals is not None:
        return f"{cell:,}"
    if isinstance(cell, float | np.floating):
        return f"{cell:.12g}" if decimals is None else f"{cell:z,.{decimals}f}"
    return "" if cell is None else str(cell)
