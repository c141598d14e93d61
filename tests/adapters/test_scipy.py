import threading

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose
from pytest import approx
from scipy import optimize

import jaxgp


def miss(x, a, b):
    return float((x[0] - a) ** 2 + (x[1] - b) ** 2)


def slope(x, a, b):
    return 2 * (x - [a, b])


def ring(x, radius):
    return radius**2 - np.dot(x, x)


SCRIPT = {
    "fun": miss,
    "x0": (2, 0),
    "args": (3, 2.5),
    "bounds": [(0, None), (None, 1.5)],
    "constraints": [
        {"type": "ineq", "fun": ring, "args": (2,)},
        {"type": "eq", "fun": lambda x: x[0] - 2 * x[1] + 1},
    ],
}
WITH_JAC = [
    SCRIPT["constraints"][0] | {"jac": lambda x, radius: -2 * x},
    SCRIPT["constraints"][1] | {"jac": lambda x: [1, -2]},
]
AS_OBJECTS = [
    optimize.NonlinearConstraint(lambda x: x @ x, 0, 4),
    optimize.LinearConstraint(scipy.sparse.csr_array([[1, -2]]), -1, -1),
]


def minimize(**changes):
    return optimize.minimize(**SCRIPT | {"method": jaxgp.scipy.minimize} | changes)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"jac": slope},
        {"jac": "3-point", "tol": 1e-10},
        {
            "jac": slope,
            "constraints": WITH_JAC,
            "options": {"ftol": 1e-12, "maxiter": 50, "eps": 1e-8},
        },
        {"fun": lambda x, *args: (miss(x, *args), slope(x, *args)), "jac": True},
        {"constraints": AS_OBJECTS, "bounds": optimize.Bounds([0, -np.inf], [np.inf, 1.5])},
        {"constraints": (), "bounds": np.array([[0, 1], [0, 9]])},
        {"constraints": SCRIPT["constraints"][0], "bounds": None},
    ],
)
def test_an_slsqp_script_runs_with_only_the_method_changed(changes):
    with jax.enable_x64(False):
        ours = minimize(**changes)
    theirs = minimize(**changes | {"method": "SLSQP", "options": {"ftol": 1e-13}})
    assert isinstance(ours, optimize.OptimizeResult) and ours.success is True and ours.status == 0
    assert type(ours.x) is np.ndarray and ours.x.dtype == np.float64
    assert_allclose(ours.x, theirs.x, atol=1e-6)
    assert_allclose(ours.jac, theirs.jac, atol=1e-5)
    assert ours.fun == approx(theirs.fun, rel=1e-7)
    assert set(theirs) <= set(ours)


def test_multipliers_come_in_slsqps_order():
    theirs = minimize(method="SLSQP", tol=1e-13)
    if "multipliers" not in theirs:
        pytest.skip("this SciPy's SLSQP gives none")
    assert_allclose(minimize().multipliers, theirs.multipliers, atol=1e-5)


def test_counts_callbacks_and_disp(capsys):
    calls, points, results = [], [], []
    result = minimize(
        fun=lambda x, *args: calls.append(x) or miss(x, *args),
        callback=points.append,
        options={"disp": True},
    )
    assert len(calls) == result.nfev and len(points) == result.nit > 1
    assert list(points[-1]) == list(result.x)
    assert "Converged" in capsys.readouterr().out
    minimize(callback=lambda intermediate_result: results.append(intermediate_result))
    assert results[-1].fun == result.fun


def test_a_callback_can_stop_the_solve():
    def stop(x):
        raise StopIteration

    result = minimize(callback=stop)
    assert (result.success, result.status, result.nit) == (False, 99, 1)
    assert result.fun == miss(result.x, 3, 2.5)


def test_eps_lengthens_the_secants():
    coarse = minimize(
        fun=lambda x, *args: round(miss(x, *args), 4),
        bounds=None,
        constraints=(),
        options={"eps": 0.01},
    )
    assert_allclose(coarse.x, [3, 2.5], atol=0.02)


def test_failures_have_slsqps_codes():
    assert minimize(options={"maxiter": 1}).status == 9
    assert minimize(bounds=[(3, 4), (3, 4)]).status == 4


def test_an_exception_in_a_function_reaches_the_caller():
    def fragile(x, *args):
        return miss(x, *args) if x[1] < 0.5 else 1 / 0

    with pytest.raises(ZeroDivisionError):
        minimize(fun=fragile)


def test_other_functions_of_the_same_shape_do_not_compile(compilations):
    minimize()
    compilations.clear()
    assert minimize(fun=lambda x, *_: x[0]).x[0] == approx(0, abs=1e-9)
    assert not compilations


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="bounds"):
        minimize(bounds=[(0, 1)] * 3)
    with pytest.raises(ValueError, match=r"constraints\[0\]"):
        minimize(constraints={"type": "less", "fun": ring})
    with pytest.warns(optimize.OptimizeWarning, match="max_iter"):
        minimize(options={"max_iter": 5})


@pytest.mark.parametrize("jac", [None, slope, True])
def test_functions_run_on_the_callers_thread_once_per_point_with_denormals(jac):
    points = []

    def watched(x, *args):
        assert threading.current_thread() is caller and np.float64(1e-310) * 0.5 > 0
        points.append(tuple(x))
        return (miss(x, *args), slope(x, *args)) if jac is True else miss(x, *args)

    caller = threading.current_thread()
    result = minimize(fun=watched, jac=jac)
    assert len(points) == len(set(points)) and (jac is True or result.nfev == len(points))


def test_slsqps_other_spellings():
    free = {"constraints": ()}
    assert_allclose(minimize(bounds=np.array([(0, None), (None, 2)], float), **free).x, [3, 2])
    assert minimize(jac="3-point", options={"eps": None}).success
    assert_allclose(minimize(bounds=[(2, 2), (0, 9)], **free).jac, [np.nan, 0], atol=1e-6)
    with pytest.warns(optimize.OptimizeWarning, match="keep_feasible"):
        minimize(constraints=optimize.LinearConstraint([1, 1], ub=3, keep_feasible=True))


def test_disp_prints_the_table_of_steps(capsys):
    result = minimize(options={"disp": True})
    last = capsys.readouterr().out.splitlines()[result.nit + 1].split()
    assert (int(last[0]), float(last[1]), int(last[-1])) == (result.nit, approx(result.fun), 2)


def test_a_function_in_float32_gets_wide_secants():
    def valley(x):
        return scipy.optimize.rosen(np.asarray(x, np.float32))

    result = optimize.minimize(valley, [1.2, 0.7, 0.9, 1.8], method=jaxgp.scipy.minimize)
    assert result.fun < 1e-4


def test_the_jac_of_a_jax_function_with_x64_off():
    def fun(x):
        return jax.numpy.sum((jax.numpy.asarray(x) - 0.3) ** 2) + 1

    with jax.enable_x64(False):
        found = optimize.minimize(fun, [1.1], bounds=[(0.5, 2)], method=jaxgp.scipy.minimize)
    assert abs(found.jac[0] - 0.4) < 1e-5


@pytest.mark.parametrize("random", [False, True])
def test_a_function_in_jax_is_minimized_as_the_caller_has_it(random):
    """Float64 gives it more digits, unless it would then draw other numbers."""

    def target():
        return jax.random.normal(jax.random.key(0), (2,)) if random else jnp.array([0.5, 0.25])

    with jax.enable_x64(False):
        fun = jax.jit(lambda x: jnp.sum((x - target()) ** 2))
        result = optimize.minimize(fun, [2.0, 0.0], jac=jax.grad(fun), method=jaxgp.scipy.minimize)
        assert result.success
        assert_allclose(result.x, target(), atol=1e-5 if random else 1e-9)


def test_a_feasible_start_is_never_given_up_for_a_row_that_jumps():
    def margin(x):
        return 1 - x.sum() if x[0] < 0.5 else -1 - x[1] ** 2

    result = optimize.minimize(
        lambda x: -2 * x[0] - x[1],
        [0.1, 0.1],
        bounds=[(0, 9)] * 2,
        constraints={"type": "ineq", "fun": margin},
        method=jaxgp.scipy.minimize,
    )
    assert result.status != 4 and margin(result.x) >= -1e-7 and result.fun < -0.3
