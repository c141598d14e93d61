import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxgp._algebra.covariance import triangle

SIZE = 12
ROOTS = {
    "well conditioned": np.eye(SIZE) + np.eye(SIZE, k=1) / 3,
    "a tiny pivot": np.triu(np.ones((SIZE, SIZE))) * np.r_[np.ones(SIZE - 1), 1e-7][:, None],
    "ill conditioned with fair pivots": np.eye(SIZE) - 4 * np.eye(SIZE, k=1),
}


@pytest.mark.parametrize("root", ROOTS.values(), ids=ROOTS)
def test_the_triangle_keeps_the_least_singular_value(root):
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(40, SIZE)))[0]
    found = np.asarray(triangle((turn @ root).T))
    assert_allclose(*(np.linalg.svd(a, compute_uv=False) for a in (found, root)), rtol=1e-7)
