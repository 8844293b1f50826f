"""Values written so that Typst reads none of them as markup."""

import json
import re
from collections.abc import Iterable

from PIL import ImageColor

_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]")


def string(text: str) -> str:
    r"""Return text as a string on one line.

    >>> print(string('#panic("$x")'))
    "#panic(\"$x\")"
    """
    return json.dumps(_UNPRINTABLE.sub("", text), ensure_ascii=False)


def array(items: Iterable[object]) -> str:
    """Return an array of Typst expressions.

    >>> array([1])
    '(1,)'
    """
    return f"({''.join(f'{item},' for item in items)})"


def colour(name: str) -> str:
    """Return a colour given as in CSS, or black if it is not one.

    >>> colour("ForestGreen")
    'rgb(34, 139, 34)'
    """
    try:
        return f"rgb{tuple(min(part, 255) for part in ImageColor.getrgb(name.strip())[:3])}"
    except ValueError:
        return "black"
