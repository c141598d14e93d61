import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxgp import basis as b


def random_planes(generator, size=6, count=9):
    normals = generator.normal(size=(count, size))
    normals[-1] = normals[0] - 2 * normals[1]
    normals[-2] = normals[2]
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    limits = jnp.ones(size + count)
    return b.Planes(jnp.asarray(normals), -limits, limits), np.vstack([np.eye(size), normals])


@pytest.mark.parametrize("seed", range(8))
def test_any_sequence_of_adds_and_drops_matches_the_direct_formulas(seed):
    generator = np.random.default_rng(seed)
    planes, normals = random_planes(generator)
    basis = b.empty_basis(planes)
    for plane in generator.integers(len(normals), size=150, dtype=np.int32):
        before = np.asarray(basis.active)
        expected = before.copy()
        if before[plane]:
            basis, expected[plane] = b.drop_plane(basis, plane), False
        else:
            basis = b.add_plane(basis, planes, plane, np.int32(1))
            together = np.vstack([normals[before], normals[plane]])
            expected[plane] = np.linalg.matrix_rank(together, 1e-9) == len(together)
        assert list(basis.active) == list(expected)

        held = normals[expected]
        dual = np.linalg.solve(held @ held.T, held)
        gradient = generator.normal(size=6)
        assert_allclose(basis.projector, np.eye(6) - held.T @ dual, atol=1e-9)
        assert_allclose(b.project(basis, gradient), basis.projector @ gradient, atol=1e-12)
        estimates = np.asarray(b.multipliers(basis, gradient))
        assert_allclose(estimates[expected], dual @ gradient, rtol=1e-7, atol=1e-9)
        assert not estimates[~expected].any()


def test_building_leaves_out_dependent_planes():
    planes, _ = random_planes(np.random.default_rng(0))
    side = np.zeros(15, np.int32)
    side[[3, 6, 7, 14]] = [-1, 1, -1, 1]
    assert list(b.build_basis(planes, side).side) == [*side[:14], 0]


def test_dropping_a_plane_that_is_not_held_changes_nothing():
    planes, _ = random_planes(np.random.default_rng(0))
    basis = b.add_plane(b.empty_basis(planes), planes, jnp.int32(8), jnp.int32(1))
    chex.assert_trees_all_equal(b.drop_plane(basis, jnp.int32(2)), basis)


@pytest.mark.parametrize(
    ("gradient", "equality", "leaves"),
    [
        ([-1.0, -3.0, 1.0], False, 1),
        ([-1.0, -3.0, 2.0], False, None),  # still more to gain along the face
        ([1.0, 3.0, 0.0], False, None),
        ([-1.0, -3.0, 0.0], True, None),
    ],
)
def test_drop_test(gradient, equality, leaves):
    planes = b.Planes(jnp.zeros((0, 3)), jnp.zeros(3), jnp.ones(3))
    basis = b.build_basis(planes, jnp.array([1, 1, 0], jnp.int32))
    leaving = b.leaving_plane(basis, basis.matrix @ jnp.array(gradient), jnp.full(3, equality))
    assert (int(leaving.plane) if leaving.due else None) == leaves


class Variants(chex.TestCase):
    @chex.variants(with_jit=True, without_jit=True)
    def test_add_then_drop_restores_the_projector(self):
        planes, _ = random_planes(np.random.default_rng(1))

        @self.variant
        def round_trip(planes):
            added = b.add_plane(b.empty_basis(planes), planes, jnp.int32(7), jnp.int32(-1))
            return added, b.drop_plane(added, jnp.int32(7))

        with jax.disable_jit(self.variant.type == chex.ChexVariantType.WITHOUT_JIT):
            added, dropped = round_trip(planes)
        chex.assert_trees_all_equal_shapes_and_dtypes(added, dropped, b.empty_basis(planes))
        assert_allclose(jnp.trace(added.projector), 5)
        assert_allclose(dropped.projector, np.eye(6), atol=1e-14)
