"""With no step allowed, `run` reports the certificate's view of the point that it is given."""

import dataclasses

import jax
import jax.numpy as jnp
import pytest

import jaxgp


@jax.jit
def certify(x, target, multiplier, unit):
    def solve(**options):
        below = jaxgp.Nonlinear(lambda x: x[0] + x[1], upper=2.0)
        return jaxgp.run(
            lambda x: unit * jnp.sum((x - target) ** 2), x, constraints=below, **options
        )

    blank = solve(max_steps=0)
    claim = dataclasses.replace(
        blank, multipliers=blank.multipliers._replace(constraints=(unit * multiplier,))
    )
    return solve(max_steps=0, warm_start=claim).success


@pytest.mark.parametrize("unit", [1e-30, 1.0, 1e30])
@pytest.mark.parametrize(
    ("x", "target", "multiplier", "holds"),
    [
        ([1.0, 1.0], [2.0, 2.0], -1.0, True),
        ([0.5, 0.5], [0.5, 0.5], 0.0, True),
        ([1.0001, 0.9999], [2.0, 2.0], -1.0, False),
        ([1.0, 1.0], [0.0, 0.0], -1.0, False),
        ([1.00001, 1.00001], [2.0, 2.0], -1.0, False),
        ([0.99999, 0.99999], [2.0, 2.0], -1.0, False),
        ([2.0, 2.0], [2.0, 2.0], 0.0, False),
    ],
    ids=["held", "interior", "sliding", "wrong sign", "outside", "not tight", "infeasible"],
)
def test_certificate(x, target, multiplier, holds, unit):
    assert certify(jnp.array(x), jnp.array(target), multiplier, unit) == holds
