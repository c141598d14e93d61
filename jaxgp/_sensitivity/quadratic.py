"""The Kuhn-Tucker system of a quadratic program's derivative, on the factors that solved it."""

from functools import partial

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._algebra.inverse import gauss_jordan
from jaxgp._backend import kernel
from jaxgp._backend.tracing import Functions
from jaxgp._base.arrays import join, matvec, vecmat
from jaxgp._base.recent import jit_per_model
from jaxgp._derivatives.autodiff import coefficients
from jaxgp._engine.quadratic.method import QpFactors, minimize
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer
from jaxgp._sensitivity import dense
from jaxgp._sensitivity.system import KktSystem, Response
from jaxgp._status import Route


def solve(system: KktSystem, d_gradient: Array, d_rows: Array) -> Response:
    problem, outcome, functions, _, factors = system
    if factors is None or len(factors.couplings):
        return dense.solve(system, d_gradient, d_rows)
    return _by_factors(factors, problem, functions, outcome, d_gradient, d_rows)


@jit_per_model
def _by_factors(
    factors: QpFactors,
    problem: Problem,
    functions: Functions,
    outcome: Outcome,
    d_gradient: Array,
    d_rows: Array,
) -> Response:
    """The same system as in `dense`, solved as a quadratic program on the factors of the first."""
    size, held = problem.size, (outcome.side != 0) | problem.equality
    hessian, rows = coefficients(functions, jnp.zeros(size, d_rows.dtype))
    found = Answer(rows[:0, 0], 0, jnp.pad(rows, ((1, 0), (0, 0))), hessian)
    jacobian = join(problem.matrix, rows)

    def times(change: Array) -> Array:
        d_x, d_multipliers = change[:size], jnp.where(held, change[size:], 0)
        top = matvec(hessian, d_x) - d_multipliers[:size] - vecmat(d_multipliers[size:], jacobian)
        return join(top, jnp.where(held, -join(d_x, matvec(jacobian, d_x)), change[size:]))

    respond = partial(kernel.call, _respond, *lax.stop_gradient((factors, problem, found, outcome)))

    def invert(_: object, right: Array) -> Array:
        d_x, d_multipliers, *_ = respond(-right[:size], right[size:])
        return join(d_x, jnp.where(held, d_multipliers, right[size:]))

    change = lax.custom_linear_solve(times, join(-d_gradient, d_rows), invert, symmetric=True)
    singular = respond(jnp.zeros_like(outcome.x), jnp.zeros_like(problem.lower))[2]
    return Response(change[:size], change[size:], singular, None)


def _respond(
    factors: QpFactors,
    problem: Problem,
    found: Answer,
    outcome: Outcome,
    d_gradient: Array,
    d_rows: Array,
) -> Response:
    """The change is itself the optimum of a quadratic program, with the held rows as equalities."""
    held = (outcome.side != 0) | problem.equality

    def by_the_form() -> Response:
        limits = (jnp.where(held, 0, jnp.full_like(d_rows, end)) for end in (-jnp.inf, jnp.inf))
        d_x, _, d_multipliers = minimize(factors, d_gradient, d_rows, *limits)
        return Response(d_x, d_multipliers, jnp.array(False), None)

    # A row with no multiplier may depend on the others.
    suits = (outcome.route == int(Route.QUADRATIC)) & jnp.all(~held | (outcome.multipliers != 0))
    general = partial(dense.respond, problem, found, outcome, d_gradient, d_rows)
    return lax.cond(suits, by_the_form, lambda: general(invert=gauss_jordan)._replace(idle=None))
