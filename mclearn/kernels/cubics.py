"""Evaluating a table of cubics, eight look-ups at a time.

LLVM will not vectorise a look-up well: it fetches the 32 coefficients of eight cubics one by
one. Fetching each cubic whole and transposing is over twice as fast, so this step is written in
LLVM's own vector types, which suit any processor. It takes plain addresses, and so needs nothing
of numba but its documented `intrinsic`.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

WIDTH = 8
_DOUBLE, _WORD = ir.DoubleType(), ir.IntType(64)


def _write(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    table, offsets, x, uniforms = arguments

    def load(address: Any, kind: Any) -> Any:
        return builder.load(builder.inttoptr(address, kind.as_pointer()), align=8)

    def shuffle(two: Sequence[Any], places: Iterable[int]) -> Any:
        mask = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), list(places))
        return builder.shuffle_vector(*two, mask)

    starts = [load(builder.add(offsets, offsets.type(8 * k)), _WORD) for k in range(WIDTH)]
    cubics = [load(builder.add(table, start), ir.VectorType(_DOUBLE, 4)) for start in starts]
    # Cubics k and k + 4 share a vector. Then each half of the four vectors is transposed.
    a, b, c, d = (shuffle(cubics[k::4], range(WIDTH)) for k in range(4))
    singles, pairs = [0, 8, 2, 10, 4, 12, 6, 14], [0, 1, 8, 9, 4, 5, 12, 13]
    mixed = [[shuffle(two, (p + k for p in singles)) for two in ((a, b), (c, d))] for k in (0, 1)]
    total, *lower = (shuffle(two, (p + k for p in pairs)) for k in (0, 2) for two in mixed)

    vector, fused = ir.VectorType(_DOUBLE, WIDTH), ("contract",)
    points, gaps = load(x, vector), builder.fsub(load(uniforms, vector), vector([0.5] * WIDTH))
    for coefficient in lower:
        total = builder.fadd(builder.fmul(total, points, flags=fused), coefficient, flags=fused)
    builder.store(builder.fmul(total, gaps), builder.inttoptr(uniforms, vector.as_pointer()), 8)


@intrinsic  # type: ignore[untyped-decorator]
def eight_cubics(_: Any, table: Any, offsets: Any, x: Any, uniforms: Any) -> Any:
    """Overwrite eight uniforms u with (u - 1/2) cubic(x). Every argument is an address.

    Each cubic lies at its offset from the table, in bytes, with its highest power first.
    """
    return types.void(types.int64, types.int64, types.int64, types.int64), _write
