import numpy as np
from numpy.testing import assert_allclose

from mclearn.engine import Tally


def test_the_extremes_are_those_of_the_residual_and_their_number_is_bounded():
    rng = np.random.default_rng(1)
    controls = rng.normal(size=(2, 300_000))
    residual = 1e-3 * rng.standard_t(3, size=300_000)  # far smaller than the controls' part
    values = np.vstack([residual + [2, -3] @ controls, controls])
    blocks = np.split(values, 1000, axis=1)
    total, *rest = (
        Tally.of(block.copy(), np.array([300]), 1 / 1000, [slice(0, 3)]) for block in blocks
    )
    for tally in rest:
        total.add(tally)
    found = total.residuals(np.array([1.0, -2, 3]))
    ends = np.r_[:20, -20:0]
    assert_allclose(found[ends], np.sort(residual)[ends], atol=1e-12)
    assert len(found) < 20_000
