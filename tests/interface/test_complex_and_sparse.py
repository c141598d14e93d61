import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.experimental.sparse import BCOO
from numpy.testing import assert_allclose
from scipy import sparse

import jaxgp
from jaxgp import Bounds, Linear, Nonlinear, Route, Status

ROW = np.array([1 + 2j, 3 - 1j])


def least_norm(target, upper=None, **options):
    return jaxgp.run(
        lambda x: jnp.sum((x["w"].conj() * x["w"]).real) + x["gain"],
        {"w": [1j, 1.0], "gain": 2.0},
        bounds=Bounds({"gain": 0.0}),
        constraints={"ahead": Linear(np.r_[0, ROW], target, target if upper is None else upper)},
        **options,
    )


def test_complex_variables_and_rows_follow_jaxs_convention():
    def exact(target):
        return ROW.conj() * target / 15

    result = least_norm(2 - 1j)
    assert result.x["gain"].dtype == np.float64 and result.constraints["ahead"] == pytest.approx(
        2 - 1j
    )
    assert_allclose(result.x["w"], exact(2 - 1j))
    assert_allclose(
        result.multipliers.constraints["ahead"], jax.grad(lambda t: abs(t) ** 2 / 15)(2 - 1j)
    )
    slopes = (
        jax.grad(lambda t, w=w: w(t)[0].imag)(2 - 1j)
        for w in (lambda t: least_norm(t).x["w"], exact)
    )
    assert_allclose(*slopes)
    assert least_norm(2 - 1j, warm_start=result).steps == 0 and "2-1j" in str(result.summary())


def test_an_inequality_on_a_complex_value_is_refused():
    with pytest.raises(ValueError, match=r"'ahead'.*inequality on a complex"):
        least_norm(1.0, 2.0)
    with pytest.raises(ValueError, match="inequality on a complex"):
        jaxgp.run(jnp.sum, np.ones(2), constraints=Nonlinear(lambda x: ROW * x, upper=1.0))
    results = jax.vmap(lambda upper: least_norm(1.0, upper))(np.array([1.0, 2.0]))
    assert results.status.tolist() == [0, Status.INVALID_INPUT] and "ahead" in results.message


def test_a_complex_fit_has_the_errors_of_its_two_parts():
    wave, random = np.exp(0.4j * np.arange(20)), np.random.default_rng(0)
    seen = (1 + 2j) * wave + 0.1 * (random.normal(size=20) + 1j * random.normal(size=20))
    seen[3] = np.nan
    fit = jaxgp.least_squares(lambda a: a * wave - seen, 1j, nan_policy="omit")
    assert_allclose(fit.x, np.nanmean(seen / wave))
    assert_allclose(fit.standard_errors, (1 + 1j) * np.sqrt(2 * fit.fun / 36 / 19))
    assert_allclose(fit.residuals, fit.x * wave - seen)


CHAIN = sparse.diags_array([-1.0, 3, -1], offsets=[-1, 0, 1], shape=(300, 300))


@pytest.mark.parametrize(
    "convert",
    [sparse.csr_matrix, sparse.coo_array, BCOO.from_scipy_sparse],
    ids=["csr", "coo", "BCOO"],
)
def test_a_sparse_matrix_inside_a_model_keeps_its_pattern(convert):
    matrix, before = convert(CHAIN), sparse.csr_array.__matmul__
    result = jaxgp.run(
        lambda x: jnp.sum(jnp.cosh(matrix @ x - 1) + jnp.cosh(x @ matrix - 1)), np.zeros(300)
    )
    assert result.route == Route.INTERIOR and sparse.csr_array.__matmul__ is before
    assert_allclose(CHAIN @ np.asarray(result.x), 1, 1e-7)


@pytest.mark.parametrize("use", [jnp.dot, lambda matrix, x: matrix.multiply(x).sum(1)])
def test_another_use_of_a_scipy_matrix_names_the_call_that_converts_it(use):
    with pytest.raises(TypeError, match=r"BCOO\.from_scipy_sparse"):
        jaxgp.run(lambda x: use(CHAIN.tocsr(), x).sum(), np.zeros(300))
