import jax
import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose

from jaxgp._algebra.frontal import Frontal
from jaxgp._algebra.sparse import SparseMatrix, Structure


def as_sparse(dense):
    structure = Structure(scipy.sparse.csr_array(dense != 0))
    return SparseMatrix(dense[structure.rows, structure.columns], structure)


@pytest.mark.parametrize(("size", "rows", "share"), [(1, 0, 1), (30, 12, 0.03), (90, 50, 0.04)])
def test_solves_products_and_inertia_are_those_of_dense_algebra(size, rows, share):
    random = np.random.default_rng(size)
    half, jacobian = (
        random.normal(size=(n, size)) * (random.random((n, size)) < share) for n in (size, rows)
    )
    jacobian[:1] = 1  # one dense row
    diagonal, right = np.r_[np.full(size, 0.7), -np.ones(rows)], random.normal(size=size + rows)
    whole = np.block([[half + half.T, jacobian.T], [jacobian, np.zeros((rows, rows))]]) + np.diag(
        diagonal
    )
    matrices = as_sparse(half + half.T), as_sparse(jacobian)
    frontal = Frontal(*(matrix.structure for matrix in matrices))
    factors = jax.jit(frontal.factor)(*matrices, diagonal)
    assert factors.negatives == np.sum(np.linalg.eigvalsh(whole) < 0)
    assert_allclose(whole @ jax.jit(frontal.solve)(factors, right), right, atol=1e-8)
    assert_allclose(matrices[1].times(right[:size]), jacobian @ right[:size], atol=1e-12)
    assert_allclose(matrices[1].transposed_times(right[size:]), right[size:] @ jacobian, atol=1e-12)


def test_the_front_of_a_chain_with_a_hub_stays_narrow():
    chain = np.eye(500, k=1) + np.eye(500, k=-1)
    order = np.random.default_rng(0).permutation(500)
    matrices = as_sparse(chain[order][:, order]), as_sparse(np.ones((1, 500)))
    assert Frontal(*(matrix.structure for matrix in matrices)).width == 3
