from functools import partial

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxgp
from benches.random_models import RandomModel
from jaxgp import Bounds, Linear, Nonlinear, Route, Status
from jaxgp._backend import kernel
from jaxgp._backend.walk import equations
from jaxgp._drivers import sliced
from jaxgp._engine.matrix_free.polyhedron import Polyhedron, nearest
from jaxgp._problem.flatten import Statement
from jaxgp._problem.sparsity import plan_sparse
from jaxgp._reformulate.protocol import Flat
from jaxgp._solve.plan import make_plan
from jaxgp._solve.settings import Settings
from jaxgp._status import Verdict
from problems import wide
from tests.support import finish, start_python

SIZE = 24
MIXING = np.random.default_rng(0).normal(size=(SIZE, SIZE)) / SIZE**0.5
CENTRE = np.random.default_rng(1).normal(size=SIZE)


def bowl(x, centre):
    return jnp.sum(jnp.cosh(MIXING @ (x - centre))) + jnp.sum((x - centre) ** 2) / 10


opaque_bowl = jax.custom_vjp(bowl)
opaque_bowl.defvjp(
    lambda *at: (bowl(*at), jax.grad(bowl, (0, 1))(*at)),
    lambda slopes, bar: jax.tree.map(lambda slope: bar * slope, slopes),
)


def in_a_ball(centre, radius=2.0, fun=bowl, **options):
    rows = [Linear(np.ones(SIZE), 1.0, 1.0), Nonlinear(lambda x, _: x @ x, upper=radius**2)]
    x0 = jnp.zeros(SIZE, centre.dtype)
    return jaxgp.run(fun, x0, (centre,), bounds=Bounds(-0.3, 1.0), constraints=rows, **options)


@pytest.fixture(scope="module")
def dense():
    return in_a_ball(CENTRE), jax.jacfwd(lambda centre: in_a_ball(centre).x)(CENTRE)


@pytest.mark.parametrize("fun", [bowl, opaque_bowl])
def test_the_answer_and_its_derivatives_are_the_dense_ones(dense, fun):
    def solve(centre):
        result = in_a_ball(centre, fun=fun, matrix_free=True)
        return result.x, result

    for mode in (jax.jacfwd, jax.jacrev):
        slopes, result = mode(solve, has_aux=True)(CENTRE)
        assert_allclose(slopes, dense[1], atol=1e-7 if fun is bowl else 1e-4)
    assert result.success and result.route == Route.MATRIX_FREE
    for name in ("x", "multipliers", "active"):
        pair = getattr(result, name), getattr(dense[0], name)
        jax.tree.map(lambda a, b: assert_allclose(1.0 * a, 1.0 * b, atol=1e-6), *pair)


def test_each_instance_of_a_batch_has_its_own_ending(dense):
    centres = np.array([CENTRE, CENTRE, np.nan * CENTRE, CENTRE])
    radii = np.array([2.0, 0.1, 2.0, np.nan])
    results = jaxgp.run_batch(lambda both: in_a_ball(*both, matrix_free=True), (centres, radii))
    wanted = Status.CONVERGED, Status.INFEASIBLE, Status.NON_FINITE, Status.INVALID_INPUT
    assert tuple(results.status) == wanted
    assert_allclose(results.x[0], dense[0].x, atol=1e-6)


def test_float32_with_a_warm_start_and_a_table(dense, capsys):
    centre = CENTRE.astype(np.float32)
    options = {"matrix_free": True, "verbose": True, "history": True}
    warm = in_a_ball(centre, warm_start=dense[0], **options)
    assert warm.success and warm.steps <= 2 and warm.x.dtype == np.float32
    assert_allclose(warm.history.x[-1], dense[0].x, atol=1e-4)
    assert "MATRIX_FREE" in capsys.readouterr().out


def test_saddles_inflections_and_rays_are_no_success():
    def fun(x, weights):
        terms = [
            x[0] * x[1],
            (x[2] ** 2 - 1) ** 2,
            x[3] ** 3 + x[3] ** 4,
            -x[4],
            jnp.sum(x[2:] ** 2),
        ]
        return weights @ jnp.stack(terms)

    bounds = Bounds([-1, 0, -5, -5, -5], [1, 1, 5, 5, np.inf])
    results = jax.vmap(
        lambda weights: jaxgp.run(fun, jnp.zeros(5), (weights,), bounds=bounds, matrix_free=True)
    )(jnp.array([[1.0, 0, 0, 0, 1], [0, 1, 0, 0, 0], [0, 0, 1, 0, 0], [0, 0, 0, 1, 0]]))
    assert results.success[:3].all() and results.status[3] == Status.UNBOUNDED
    assert results.fun[0] == -1 or results.x[0, 0] > 0
    assert_allclose(results.fun[1:3], [0, -27 / 256], atol=1e-10)


def test_entropy_stays_off_its_singular_bounds():
    model = wide.most_entropy(3000, 5)
    result = model.solve(matrix_free=True)
    gibbs = np.exp(result.multipliers.constraints[0] @ model.constraints[0].matrix - 1)
    assert result.success
    assert_allclose(result.x, gibbs, rtol=1e-5, atol=1e-8)


def test_a_wide_fit_forms_no_square_array_and_keeps_a_short_history():
    size = 6000
    seen = np.cos(np.arange(size))

    def residuals(x):
        return jnp.fft.irfft(jnp.fft.rfft(x) * 2) - seen

    def fit():
        return jaxgp.least_squares(residuals, jnp.zeros(size), bounds=Bounds(0.0), history=True)

    solve = next(e for e in equations(jax.make_jaxpr(fit)()) if "program" in e.params)
    sizes = [v.aval.size for e in equations(solve.params["program"]) for v in e.outvars]
    assert max(sizes) < size**2 / 8
    result = fit()
    assert result.success and len(result.history.x) < len(result.history.fun) == 5001
    assert_allclose(result.history.x[-1], np.maximum(seen, 0) / 2, atol=1e-8)
    with pytest.raises(ValueError, match="matrix_free=False"):
        _ = result.standard_errors


def test_an_equinox_module_is_a_start_as_it_is():
    net = eqx.nn.Sequential(
        [eqx.nn.MLP(1, 1, 3, 1, jnp.tanh, key=jax.random.key(0)), eqx.nn.Dropout(inference=True)]
    )
    points = jnp.linspace(-1, 1, 9)[:, None]

    def loss(net, slope):
        weights = jax.tree.leaves(eqx.filter(net, eqx.is_array))
        misfit = jnp.sum((jax.vmap(net)(points) - slope * points) ** 2)
        return misfit + sum(jnp.sum(w**2) for w in weights) / 100

    def solve(slope, **options):
        return jaxgp.run(loss, net, (slope,), bounds=Bounds(-5.0, 5.0), tol=1e-5, **options)

    result = jax.jit(solve)(0.5)
    assert result.success and result.x[0].activation is jnp.tanh and result.x[1].p == 0.5
    assert_allclose(result.x(jnp.ones(1)), 0.5, atol=0.05)
    assert jax.eval_shape(lambda: solve(0.5, warm_start=result)).x[1].inference is True


@pytest.mark.parametrize(
    ("model", "route"),
    [
        (lambda: wide.rollout(), Route.MATRIX_FREE),
        (lambda: wide.rollout(stages=50, states=2), Route.PROJECTION),
        (lambda: wide.kernel_machine(300), Route.QUADRATIC),
    ],
)
def test_the_cost_of_a_step_chooses_the_route(model, route):
    assert make_plan(Statement(*model()), Settings()).attempts[0].route == route


def routes_for(fun, size, *rows):
    plan = make_plan(Statement(fun, np.zeros(size), (), None, rows), Settings())
    first, *others = plan.attempts
    return first.route, [other for other in others if not other.from_best]


def test_a_full_hessian_is_known_from_a_few_columns(monkeypatch):
    monkeypatch.setattr("jaxgp._problem.pattern.routes.MOST_ENTRIES", 100_000)
    table = np.cos(np.arange(600_000.0) ** 2).reshape(200, 3000)
    functions = Flat(
        Statement(lambda x: jnp.cosh(table @ x).sum(), np.zeros(3000)), False
    ).functions
    assert plan_sparse(functions, False).reason == "dense algebra is quicker"
    assert "entries" in plan_sparse(functions, True).reason


def test_a_wide_one_norm_goes_matrix_free_unless_its_model_is_sparse():
    table = np.cos(np.arange(60_000.0) ** 2).reshape(20, 3000)

    def size(x):
        return jnp.abs(x).sum()

    route, others = routes_for(
        size, 3000, Nonlinear(lambda x: jnp.sum((table @ x - 1) ** 2), upper=1)
    )
    assert route == Route.MATRIX_FREE and [other.route for other in others] == [Route.INTERIOR]
    assert (
        routes_for(lambda x: size(x) + jnp.sum((jnp.diff(x) - 1) ** 2), 3000)[0] == Route.INTERIOR
    )


def test_minutes_of_dense_algebra_are_not_spent_on_kinks_or_on_infeasibility():
    table = np.cos(np.arange(60_000.0) ** 2).reshape(20, 3000)
    dense, _ = routes_for(lambda x: jnp.cosh(table @ x).sum(), 3000)[1]
    assert dense.route == Route.PROJECTION and Verdict.LOCALLY_INFEASIBLE not in dense.after
    assert not routes_for(lambda x: jnp.cos(jax.nn.relu(table @ x) - 1).sum(), 3000)[1]


def test_too_many_kinks_for_this_route_are_named():
    def spread(x):
        z = jnp.tile(MIXING @ x, 30)
        return jnp.sum(jnp.where(z > 0, z, -z))

    result = jaxgp.run(spread, CENTRE, matrix_free=True, max_steps=200)
    assert not result.success and "too many kinks" in result.message


def test_what_no_route_can_take_is_refused_with_advice():
    def mixed(x):
        return jnp.fft.irfft(jnp.fft.rfft(x) ** 2)

    with pytest.raises(ValueError, match=r"too many rows.*bounds in place of rows"):
        jaxgp.run(jnp.sum, jnp.ones(8000), constraints=Nonlinear(mixed, upper=1.0))
    with pytest.raises(ValueError, match="different routes"):
        jaxgp.run(jnp.sum, jnp.ones(2), sparse=True, matrix_free=True)
    with pytest.raises(ValueError, match="matrix_free=True needs"):
        jaxgp.run(jnp.sum, jnp.ones(2), jacobian="gfp", matrix_free=True)


def test_a_long_solve_says_so_beforehand():
    def solve(x0):
        return jaxgp.run(lambda x: jnp.cosh(x.sum()), x0, sparse=False, matrix_free=False).fun

    with pytest.warns(RuntimeWarning, match="take minutes") as caught:
        jax.eval_shape(solve, jnp.ones(4000))
    assert [warning.filename for warning in caught] == [__file__]


def test_the_nearest_point_of_a_polyhedron():
    random, find = np.random.default_rng(0), jax.jit(nearest)
    for _ in range(20):
        normals, target = random.normal(size=(6, 15)), 3 * random.normal(size=15)
        normals[5] = normals[4]
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        inside = normals @ random.uniform(-1, 1, 15)
        limits = inside - random.choice([0, 0.1, np.inf], 6), inside + random.choice([0, 0.1], 6)
        point, multipliers, _ = find(
            Polyhedron(-np.ones(15), np.ones(15), normals, *limits), target, np.zeros(6)
        )
        rows = normals @ point
        assert_allclose(point, np.clip(target + multipliers @ normals, -1, 1), atol=1e-7)
        assert_allclose(
            rows, np.where(multipliers > 0, limits[0], np.clip(rows, *limits)), atol=1e-7
        )
        assert_allclose(rows[multipliers < 0], limits[1][multipliers < 0], atol=1e-7)


def test_a_slight_downward_curvature_is_found():
    basis = np.linalg.qr(np.random.default_rng(0).normal(size=(120, 120)))[0]
    hessian = basis * np.r_[np.logspace(0, -3, 119), -1e-3] @ basis.T
    result = jaxgp.run(
        lambda x: x @ hessian @ x / 2 + (x @ x) ** 2 / 480, np.zeros(120), matrix_free=True
    )
    assert result.success
    assert_allclose(result.fun, -3e-5, rtol=1e-5)


def solve_a_collinear_regression():
    random = np.random.default_rng(0)
    features = random.normal(size=(900, 300)) * np.logspace(0, -5, 300)
    features = features @ np.linalg.qr(random.normal(size=(300, 300)))[0]
    labels = np.sign(random.normal(size=900))
    result = jaxgp.run(
        lambda x: jnp.logaddexp(0, -labels * (features @ x)).sum(), np.zeros(300), max_steps=60
    )
    assert result.success and result.route == Route.PROJECTION
    assert_allclose(result.fun, 426.226817)


def test_it_gives_way_to_dense_algebra_on_a_collinear_regression():
    """Unoptimized, its dense steps would take minutes."""
    code = "import jax; jax.config.update('jax_enable_x64', True)\n"
    code += f"import {__name__} as own; own.solve_a_collinear_regression()"
    finish(start_python("-c", code, optimized=True))


def test_python_gets_a_turn_between_slices(monkeypatch, dense):
    monkeypatch.setattr(sliced, "_SLICE_WORK", 0)
    slices, call = [], kernel.call

    def interrupted(fun, *given, **options):
        slices.extend([fun] * isinstance(fun, sliced._Slices))
        if len(slices) == 2:
            raise KeyboardInterrupt
        return call(fun, *given, **options)

    assert_allclose(in_a_ball(CENTRE, matrix_free=True).x, dense[0].x, atol=1e-6)
    monkeypatch.setattr(kernel, "call", interrupted)
    with pytest.raises(KeyboardInterrupt):
        in_a_ball(CENTRE, matrix_free=True)


def test_as_a_fallback_it_has_its_own_steps():
    statement = Statement(lambda x: jnp.sum(jnp.cosh(jnp.diff(x))), np.zeros(1000))
    attempts = make_plan(statement, Settings()).attempts
    assert [(a.route, a.steps) for a in attempts] == [
        (Route.INTERIOR, 500),
        (Route.MATRIX_FREE, 5000),
    ]


def test_the_multipliers_of_a_repeated_row_do_not_cancel():
    model = RandomModel(8011)  # a ball and its sphere, in different units
    data, starts = model.draw(np.random.default_rng(8011), 1800)
    results = jax.vmap(partial(model.solve, matrix_free=True, retry=False))(data, starts)
    worths = np.abs(results.multipliers.constraints).T * model.row_units / model.fun_unit
    assert results.success.mean() > 0.5 and worths[results.success].max() < 100


def test_a_saddle_in_a_variable_that_is_tiny_by_chance_is_no_success():
    def fun(x):
        return 10 + (x[0] - 1) ** 2 + (x[1] ** 2 - 1) ** 2

    limit = Nonlinear(lambda x: x[1], lower=-1e-9)
    result = jaxgp.run(fun, np.array([1.0, 1e-9]), constraints=limit, matrix_free=True)
    assert result.success == (result.fun < 10.001)
