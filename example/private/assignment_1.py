"""The answers to assignment 1. This folder is never handed out: only `mclearn mark` reads it."""

import math

import mclearn as mc
from mclearn.classroom import pick
from mclearn.classroom.judges import Exercise, estimate, numbers, written


def exercises(student: str) -> list[Exercise]:
    """Return the exercises with this student's numbers, picked just as on the sheet."""
    strike = pick(student, "strike", range(85, 116))
    vol = pick(student, "vol", range(15, 41)) / 100
    model = mc.BlackScholes(spot=100, rate=0.04, vol=vol)
    put = mc.exact(mc.European("put", strike, 2), model)
    asian = mc.price_conditional(mc.Asian("put", strike, 2, 24), model, seed=1)
    call = mc.exact(mc.European("call", strike, 2), model)
    not_discounted = "That is the mean payoff. It has still to be discounted."
    return [
        numbers("my-put", put, {not_discounted: put * math.exp(0.08)}),
        estimate(
            "my-asian-put",
            asian.value,
            {not_discounted: asian.value * math.exp(0.08)},
            max_stderr=0.002,
            known_to=asian.stderr,
        ),
        written("why-cheaper", points=2),
        numbers(
            "my-call-and-forward",
            [100 * math.exp(0.08), call],
            {"The forward price is paid in two years, so it is not discounted.": [100, math.nan]},
            names=["forward price", "call"],
            points=[1, 2],  # each number earns its own
        ),
    ]
