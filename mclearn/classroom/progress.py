"""A progress bar for studies."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

from mclearn.engine.progress import Progress

Item = TypeVar("Item")


def progress(items: Iterable[Item]) -> Iterator[Item]:
    """Loop over the cases of a study, with a bar that appears if it takes over two seconds.

    Parameters
    ----------
    items : iterable
        The cases.

    Yields
    ------
    object
        Each case in turn.

    Examples
    --------
    >>> [n * n for n in progress(range(3))]
    [0, 1, 4]
    """
    cases = list(items)
    with Progress().bar(len(cases), "cases") as advance:
        for case in cases:
            yield case
            advance(1)
