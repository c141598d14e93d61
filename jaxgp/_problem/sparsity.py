"""Whether to solve a problem by sparse algebra, and the plan for it."""

from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.sparse
from jax import Array

from jaxgp._algebra.ldl import Ldl
from jaxgp._algebra.planning import plan_ldl
from jaxgp._algebra.sparse import Structure
from jaxgp._backend.tracing import Functions
from jaxgp._base.recent import Recent
from jaxgp._derivatives.autodiff import NO_RULE, is_reverse_only
from jaxgp._derivatives.coloured import rows_and_gradient
from jaxgp._derivatives.colouring import Colouring
from jaxgp._problem.pattern.find import Found, find_patterns, usable_data
from jaxgp._problem.pattern.routes import MOST_ENTRIES, TooDense

FEWEST_VARIABLES = 48
"""Below this, dense algebra is as quick, and the pattern is not looked for."""
MOST_WORK = 100_000_000_000
"""Multiplications in one factorization: most of a minute."""
_ADVANTAGE = 4
"""The sparse method takes more steps, so it is chosen only if they are this much cheaper."""
_FEWEST_FOR_SAMPLE, _SAMPLE = 1000, 7
"""A full pattern of more variables takes seconds and a gigabyte, so a few columns come first."""
_PLANS_KEPT = 32


class SparsePlan(NamedTuple):
    ldl: Ldl
    colouring: Colouring
    of_parts: Colouring | None


class Refusal(NamedTuple):
    reason: str


_PLANS: Recent[tuple[Found, SparsePlan | Refusal]] = Recent(_PLANS_KEPT)


def plan_sparse(functions: Functions, forced: bool) -> SparsePlan | Refusal:
    """The plan, or why there is none. Unless it is `forced`, it has to beat dense algebra."""
    usable = usable_data(functions)
    key = functions.program.key, usable, forced
    kept = None if functions.program.has_custom_rules else _PLANS.get(key)
    if kept is None or not kept[0].holds_for(functions):
        kept = _PLANS.put(key, _plan(functions, usable, forced))
    return kept[1]


def _plan(
    functions: Functions, usable: tuple[bool, ...], forced: bool
) -> tuple[Found, SparsePlan | Refusal]:
    def outputs(own: Functions, weights: Array, x: Array) -> list[Array]:
        return [*rows_and_gradient(own, weights, x), *([own.parts(x)] if own.is_fit else [])]

    found = Found([], {})
    if is_reverse_only(functions):
        return found, Refusal("its functions hold a custom_vjp, which has no forward mode")
    too_dense, size = (
        Refusal("dense algebra is quicker"),
        functions.program.as_written.invars[-1].aval.size,
    )
    find = partial(find_patterns, functions, usable, outputs, found.evidence)
    try:
        if not forced and size > _FEWEST_FOR_SAMPLE:
            sample = find(np.linspace(0, size - 1, _SAMPLE, dtype=int)).patterns[1]
            if _ADVANTAGE * np.median(sample.sum(axis=0)) > size:
                return found, too_dense
        found = find()
    except NO_RULE as error:
        return found, Refusal(f"JAX cannot differentiate its functions twice ({error!s:.200})")
    except TooDense:
        return found, Refusal(f"its derivatives have over {MOST_ENTRIES:,} entries")
    first, second, *parts = found.patterns
    jacobian, hessian = Structure(first), Structure(second + second.T)
    count = jacobian.shape[0]
    found, dense_work = found._replace(patterns=[]), size**2 * (size + count)
    if not forced and _ADVANTAGE * len(hessian.rows) > size**2:
        return found, too_dense
    if (ldl := plan_ldl(hessian, jacobian)) is None:
        return found, Refusal("its factors would fill in, and take gigabytes")
    if ldl.work > MOST_WORK:
        return found, Refusal(
            f"its factors would fill in, and take over {MOST_WORK:,} multiplications"
        )
    if not forced and _ADVANTAGE * ldl.work > dense_work:
        return found, too_dense
    flat = Structure(scipy.sparse.csr_array((size, size), dtype=bool))
    of_parts = Colouring(Structure(parts[0]), flat) if parts else None
    return found, SparsePlan(ldl, Colouring(jacobian, hessian), of_parts)
