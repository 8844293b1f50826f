"""The top of the book's front page: what the course is, and where each kind of reader starts."""

from html import escape

import numpy as np

_STEPS, _PATHS = 60, 48
_ABOUT = (
    "Simulate many futures for a share, average what an option pays in them, and you have its "
    "price. Then learn how wrong that price may be, and how to get a better one from fewer paths."
)


def opening(firsts: dict[str, str]) -> str:
    """Return the HTML, given the address of the first page in each of the edition's folders."""

    def offer(folder: str, sentence: str) -> str:
        link = f'<a href="{escape(firsts.get(folder, ""))}">'
        return sentence.replace("[", link).replace("]", "</a>") if folder in firsts else ""

    readers = {
        "Taking the course": [
            offer("notebooks", "Read [the first lesson]."),
            offer("exercises", "Work [a sheet of exercises]."),
        ],
        "Learning alone": [
            '<a href="docs/running.html">Run the notebooks</a>, and move their sliders.',
            offer("solutions", "Compare your work with [the solutions]."),
        ],
        "Teaching it": [
            'Choose a <a href="docs/teaching.html">course plan</a>.',
            offer("notebooks/slides", "Lecture from [the slides]."),
            '<a href="docs/marking.html">Set and mark</a> work for credit.',
        ],
    }
    cards = "".join(
        f"<div><strong>{reader}</strong> {' '.join(steps)}</div>"
        for reader, steps in readers.items()
        if any(steps)
    )
    return f'<div class="mc-front"><p>{_ABOUT}</p>{_paths()}<nav>{cards}</nav></div>\n'


def _paths() -> str:
    """Return a picture of simulated prices, in which those that end above the strike stand out."""
    vol, strike = 0.2, 1.1
    shocks = np.random.default_rng(0).standard_normal((_PATHS, _STEPS))
    moves = vol * shocks / np.sqrt(_STEPS) - vol**2 / (2 * _STEPS)
    prices = np.exp(np.cumsum(np.insert(moves, 0, 0, axis=1), axis=1))
    top, scale = prices.max(), 190 / np.ptp(prices)
    lines = [
        '<polyline class="{}" points="{}"/>'.format(
            "pays" if path[-1] > strike else "lapses",
            " ".join(f"{9 * step},{5 + scale * (top - s):.0f}" for step, s in enumerate(path)),
        )
        for path in prices[np.argsort(prices[:, -1])]
    ]
    level = round(5 + scale * (top - strike))
    return (
        '<svg viewBox="0 0 680 200" role="img" aria-label="Simulated prices of a share fan out '
        'from today. A call pays on the paths that end above its strike.">'
        f'{"".join(lines)}<path d="M0 {level}H680"/><text x="0" y="{level - 8}">strike</text>'
        f'<text x="550" y="{level - 12}">the call pays</text>'
        f'<text x="550" y="{level + 24}">it pays nothing</text></svg>'
    )
