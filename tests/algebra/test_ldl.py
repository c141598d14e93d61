import jax
import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose

from jaxgp._algebra.elimination import elimination_tree, minimum_degree
from jaxgp._algebra.ldl import KktPattern
from jaxgp._algebra.levels import InLevels, find_levels
from jaxgp._algebra.multifrontal import Multifrontal
from jaxgp._algebra.planning import in_levels, plan_ldl
from jaxgp._algebra.sparse import SparseMatrix, Structure
from jaxgp._algebra.supernodes import find_supernodes


def as_sparse(dense):
    structure = Structure(scipy.sparse.csr_array(dense != 0))
    return SparseMatrix(dense[structure.rows, structure.columns], structure)


def many_fronts(hessian, jacobian):
    pattern = KktPattern.of(hessian, jacobian)
    graph = pattern.graph()
    tree = elimination_tree(graph, minimum_degree(graph))
    return Multifrontal(pattern, tree, find_supernodes(graph, tree, 10**9))


def by_levels(hessian, jacobian):
    found = in_levels(plan_ldl(hessian, jacobian))
    assert isinstance(found, InLevels)
    return found


@pytest.mark.parametrize("plan", [plan_ldl, many_fronts, by_levels])
@pytest.mark.parametrize(("size", "rows", "share"), [(1, 0, 1), (30, 12, 0.03), (300, 90, 0.006)])
def test_solves_products_and_inertia_are_those_of_dense_algebra(size, rows, share, plan):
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
    ldl = plan(*(matrix.structure for matrix in matrices))
    factors = jax.jit(ldl.factor)(*matrices, diagonal)
    assert factors.negatives == np.sum(np.linalg.eigvalsh(whole) < 0)
    assert_allclose(whole @ jax.jit(ldl.solve)(factors, right), right, atol=1e-8)
    assert_allclose(matrices[1].times(right[:size]), jacobian @ right[:size], atol=1e-12)
    assert_allclose(matrices[1].transposed_times(right[size:]), right[size:] @ jacobian, atol=1e-12)


def test_the_front_of_a_chain_with_a_hub_stays_narrow():
    chain = np.eye(500, k=1) + np.eye(500, k=-1)
    order = np.random.default_rng(0).permutation(500)
    matrices = as_sparse(chain[order][:, order]), as_sparse(np.ones((1, 500)))
    assert plan_ldl(*(matrix.structure for matrix in matrices)).width == 3


def test_the_levels_of_a_horizon_grow_with_the_logarithm_of_its_length():
    def levels(stages):
        chain = scipy.sparse.diags_array([1.0, 1, 1], offsets=[-1, 0, 1], shape=(stages, stages))
        return len(find_levels(scipy.sparse.kron(chain, np.ones((4, 4)), "csr") != 0))

    assert levels(32) < 32 and levels(512) <= levels(32) + 4 * 5


def test_a_long_sum_does_not_widen_the_tables_of_short_ones():
    chain = np.pad(np.eye(500, k=1) + np.eye(500, k=-1), (0, 500))
    hub = np.repeat([[0.0, 1.0]], 500, axis=1)
    ldl = by_levels(as_sparse(chain).structure, as_sparse(hub).structure)
    assert sum(table[0].size for _, table in ldl._updates) < 10 * ldl.entries


def test_the_work_on_a_mesh_grows_more_slowly_than_one_fronts():
    def work(side):
        line = scipy.sparse.diags_array([1.0, 1, 1], offsets=[-1, 0, 1], shape=(side, side))
        mesh = scipy.sparse.kronsum(line, line)
        return plan_ldl(Structure(mesh), Structure(scipy.sparse.csr_array((0, side**2)))).work

    assert work(400) < 11 * work(200)  # 8 for nested dissection, and 16 for one front
