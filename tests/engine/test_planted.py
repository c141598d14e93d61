"""Generated problems whose solution and multipliers are chosen first."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxgp

SIZE, ROWS, BALLS, COUNT = 8, 14, 3, 200
KINDS = ["lp", "qp", "singular qp", "ill-conditioned qp", "convex"]


def plant(seed, kind, flaw):
    """The data of a problem, its solution, and multipliers for its bounds, rows and balls."""
    generator = np.random.default_rng(seed)
    x = generator.normal(size=SIZE)
    matrix, centres = generator.normal(size=(ROWS, SIZE)), generator.normal(size=(BALLS, SIZE))
    root = generator.normal(size=(SIZE, SIZE))
    spectrum = {
        "lp": 0,
        "singular qp": np.arange(SIZE) < 4,
        "ill-conditioned qp": np.logspace(0, -4, SIZE),
    }
    root *= np.reshape(spectrum.get(kind, 1), (-1, 1))
    candidates = SIZE + ROWS + (BALLS if kind == "convex" else 0)
    least = {"lp": SIZE, "singular qp": 5}.get(kind, 0)
    order = generator.permutation(candidates)
    binding = order[: generator.integers(least, SIZE + 1)]
    side = np.where(
        np.arange(SIZE + ROWS + BALLS) < SIZE + ROWS,
        generator.choice([-1, 1], SIZE + ROWS + BALLS),
        -1,
    )
    tight = np.isin(np.arange(len(side)), binding)
    prices = tight * side * generator.uniform(0.1, 2, len(side))
    equal = tight & (generator.random(len(side)) < 0.3) & (np.arange(len(side)) < SIZE + ROWS)
    spare = [plane for plane in order[len(binding) :] if SIZE <= plane < SIZE + ROWS]
    if flaw == "degenerate":
        tight[order[len(binding) :][:9]] = True
    if flaw == "rank-deficient" and equal.any():
        for plane in spare[:3]:
            equalities = np.vstack([np.eye(SIZE), matrix])[equal[: SIZE + ROWS]]
            matrix[plane - SIZE] = generator.normal(size=len(equalities)) @ equalities
            equal[plane] = tight[plane] = True

    rows = np.concatenate([x, matrix @ x, np.sum((x - centres) ** 2, axis=1)])
    near = np.where(tight, 0, generator.uniform(0.1, 2, len(side)))
    far = np.where(equal, 0, generator.choice([3, np.inf], len(side)))
    lower, upper = rows - np.where(side > 0, near, far), rows + np.where(side > 0, far, near)
    if kind != "convex":
        upper[-BALLS:] = np.inf
    normals = np.vstack([np.eye(SIZE), matrix, 2 * (x - centres)])
    weight = float(kind == "convex")
    slope = prices @ normals - root.T @ root @ x - weight * np.tanh(x)
    data = (slope, root, weight, centres, matrix, lower, upper, 3 * generator.normal(size=SIZE))
    return data, x, prices, normals, side * tight * ~equal, tight


@jax.jit
@jax.vmap
def solve(slope, root, weight, centres, matrix, lower, upper, x0):
    def fun(x):
        return slope @ x + jnp.sum((root @ x) ** 2) / 2 + weight * jnp.sum(jnp.logaddexp(x, -x))

    balls = jaxgp.Nonlinear(lambda x: jnp.sum((x - centres) ** 2, axis=1), upper=upper[-BALLS:])
    rows = jaxgp.Linear(matrix, lower[SIZE:-BALLS], upper[SIZE:-BALLS])
    return jaxgp.run(
        fun, x0, bounds=jaxgp.Bounds(lower[:SIZE], upper[:SIZE]), constraints=[rows, balls]
    )


@pytest.mark.parametrize("flaw", ["none", "degenerate", "rank-deficient"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_planted_solution_is_found(kind, flaw):
    planted = [plant(seed, kind, flaw) for seed in range(COUNT)]
    data, x, prices, normals, signs, tight = jax.tree.map(lambda *a: np.stack(a), *planted)
    results = solve(*data)
    assert results.success.all(), results.message
    # A gradient that is right to `tol` fixes the point only in the norm of the Hessian.
    weights = data[1] if kind == "ill-conditioned qp" else np.eye(SIZE)
    assert_allclose(
        weights @ (results.x - x)[..., None], 0, atol=1e-4 if kind == "ill-conditioned qp" else 1e-6
    )

    found = np.concatenate([results.multipliers.bounds, *results.multipliers.constraints], axis=1)
    if flaw == "none":
        assert_allclose(found, prices, atol=1e-5)
    # Otherwise the multipliers are not unique, but they must still balance the gradient.
    assert_allclose(np.einsum("bp,bpn->bn", found - prices, normals), 0, atol=1e-5)
    assert np.all(found * signs >= 0) and np.all(found[~tight] == 0)
