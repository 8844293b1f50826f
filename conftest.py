"""Names that every doctest may use."""

import numpy as np
import pytest

import mclearn as mc


@pytest.fixture(autouse=True)
def _doctest_names(doctest_namespace: dict) -> None:
    doctest_namespace.update(mc=mc, np=np)
