import jax.numpy as jnp
import numpy as np
from numpy.testing import assert_allclose

from jaxgp import directions as d
from jaxgp.basis import Planes, build_basis, drop_plane, project

ROOT = np.random.default_rng(0).normal(size=(4, 4))
HESSIAN = ROOT @ ROOT.T + np.eye(4)
PLANES = Planes(jnp.full((1, 4), 0.5), -jnp.ones(5), jnp.ones(5))
BASIS = build_basis(PLANES, jnp.array([0, 0, 0, 0, 1], jnp.int32))
START = np.array([1.0, -2.0, 3.0, 0.5])


def exact_step(x, direction):
    return -(x @ HESSIAN @ direction) / (direction @ HESSIAN @ direction) * direction


def assert_minimum_on_the_plane(x):
    assert_allclose(project(BASIS, HESSIAN @ x), 0, atol=1e-10)
    assert_allclose(x.sum(), START.sum())


def test_fletcher_reeves_finishes_a_face_in_as_many_steps_as_it_has_dimensions():
    x, conjugate = START, d.Conjugate(jnp.zeros(4), jnp.array(0.0))
    for step in range(3):
        conjugate = d.fletcher_reeves(project(BASIS, HESSIAN @ x), conjugate, step == 0)
        x = x + exact_step(x, conjugate.direction)
    assert_minimum_on_the_plane(x)


def test_fletcher_reeves_restarts_rather_than_go_uphill():
    gradient = jnp.array([1.0, 0.0])
    uphill = d.Conjugate(jnp.array([5.0, 1.0]), jnp.array(1.0))
    assert_allclose(d.fletcher_reeves(gradient, uphill, False).direction, -gradient)


def test_newton_finishes_a_face_in_one_step():
    assert_minimum_on_the_plane(START + d.newton(BASIS, lambda v: HESSIAN @ v, HESSIAN @ START))


def test_newton_goes_downhill_under_negative_curvature():
    assert d.newton(BASIS, lambda v: -HESSIAN @ v, START) @ START < 0


def test_goldfarb_metric_finishes_a_face_too():
    x, metric = START, d.metric_after_add(jnp.eye(4), PLANES.normals[0])
    assert_allclose(metric, BASIS.projector, atol=1e-15)
    for _ in range(3):
        step = exact_step(x, -metric @ HESSIAN @ x)
        x, metric = x + step, d.metric_after_step(metric, step, HESSIAN @ step)
    assert_minimum_on_the_plane(x)
    freed = d.metric_after_drop(metric, drop_plane(BASIS, jnp.int32(4)), PLANES.normals[0])
    assert np.linalg.eigvalsh(freed).min() > 0
