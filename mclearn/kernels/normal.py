"""The inverse of the standard normal distribution function, to 1e-13 relative.

One rational function, with no logarithm and no branch, serves all but 0.2% of uniforms.
The rest are flagged and mended one by one. tools/fit_kernels.py fits the coefficients.
"""

import math

import numpy as np

from mclearn._types import Array
from mclearn.kernels.compiler import inline, kernel, polynomial

_TAIL_BELOW = 2.0**-10
_CENTRE_TOP = (
    1.2595756956795523e23,
    1.4042517039757972e24,
    2.1256008644316232e24,
    9.749779210590844e23,
    1.7596615440974645e23,
    1.4109894562075992e22,
    5.344524205104925e20,
    9.82822915178532e18,
    8.799798022094144e16,
    375856205168244.25,
    728445587527.3568,
    580531400.1177742,
    155686.0754813684,
    8.436513694196865,
)
_CENTRE_BOTTOM = (
    2.4677507204055534e23,
    1.0984242360717579e24,
    1.0911040070588203e24,
    3.811929160783377e23,
    5.633024108273276e22,
    3.858666782641742e21,
    1.2834629791517773e20,
    2.111872234177512e18,
    1.713929412806139e16,
    66913266922521.86,
    119032129758.37985,
    86980827.46276692,
    21168.202178209845,
    1.0,
)
_TAIL_TOP = (
    4.013727962856899e-06,
    0.0004956048868308792,
    0.014302342249765869,
    0.11531452260274679,
    0.315545873443995,
    2.487933546505013,
    11.045326382282662,
    5.6799717939835475,
    -10.242617530308067,
    -3.1474424680480486,
)
_TAIL_BOTTOM = (
    2.838127114256591e-06,
    0.00035045084569646396,
    0.010123264967498664,
    0.08246597439870855,
    0.24335866054205293,
    1.8723941434318996,
    8.127292572123526,
    7.239550655659515,
    1.0,
)


@inline
def _tail(u: float) -> float:
    p = min(u, 1.0 - u)
    if p == 0.0:
        p = 2.0**-53  # the gap below 1, so that 0 and 1 give finite, opposite normals
    s = math.sqrt(-math.log(p))
    return math.copysign(polynomial(_TAIL_TOP, s) / polynomial(_TAIL_BOTTOM, s), u - 0.5)


@kernel
def invert_normal(x: Array) -> None:
    """Overwrite a flat array of uniforms with the standard normals that they stand for."""
    words = np.zeros((x.size + 7) // 8, np.uint64)
    in_tail = words.view(np.uint8)
    for i in range(x.size):
        u = x[i]
        t = u * (1.0 - u)
        z = (u - 0.5) * polynomial(_CENTRE_TOP, t) / polynomial(_CENTRE_BOTTOM, t)
        in_tail[i] = t < _TAIL_BELOW
        x[i] = u if t < _TAIL_BELOW else z
    for word in range(words.size):
        if words[word]:  # eight flags at a glance
            for i in range(8 * word, 8 * word + 8):
                if in_tail[i]:
                    x[i] = _tail(x[i])
