"""The second-order check by sparse algebra: the inertia of the Kuhn-Tucker matrix on the face.

    [ H + d D   A'     ]
    [ A         -e E   ]

has one negative pivot per row only if H + d D is positive along the rows A, whatever e is.
"""

from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._algebra.ldl import Factors, Ldl
from jaxgp._algebra.sparse import SparseMatrix, take
from jaxgp._base.arrays import dot, join, largest, ratio, wobble
from jaxgp._base.tolerances import tolerances
from jaxgp._certificate.edges import mixed_edges
from jaxgp._certificate.first_order import FirstOrder
from jaxgp._certificate.second_order import SecondOrder
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Claim
from jaxgp._engine.shared.state import Units

_REGULARIZATIONS = np.array(
    [[0.55, 0.375], [0.55, 0.55], [0.55, 0.75], [0.55, 0.25], [0.375, 0.55]]
)
"""The d and e to try, as powers of the float spacing. Nearly dependent rows need a small e, and
pivots that are not rounding need a large one. The last d allows for the multipliers' error."""


@dataclass(frozen=True)
class SparseCurvature:
    ldl: Ldl

    mixtures = 2
    follows_rows = False

    def check(
        self, problem: Problem, model: Model, units: Units, claim: Claim, first: FirstOrder
    ) -> SecondOrder:
        """The inertia of that matrix; then Newton's step and inverse iteration, on its factors."""
        size = jnp.maximum(claim.sizes, jnp.abs(model.x))
        free, held = ~first.strong[: problem.size], first.strong[problem.size :]
        hessian, jacobian = model.hessian.within(free, free), model.jacobian.within(held, free)
        metric = _metric(hessian, size, jnp.where(free, first.terms * size, 0))
        lengths = jacobian.squared().times(1 / metric)
        inward = jnp.where(free, first.on_limit[: problem.size], 0).astype(size.dtype)
        factors, positive = self._factor(hessian, jacobian, metric, lengths, inward)

        def solve(vector: Array, right: Array) -> tuple[Array, Array]:
            # Each residual gives Newton's step. The others are steps of inverse iteration.
            right = jnp.where(jnp.any(right != 0), right, metric * vector)
            found = self.ldl.solve(factors, jnp.pad(jnp.where(free, right, 0), (0, len(held))))
            found = jnp.where(positive, found[: problem.size], 0)
            return found * ratio(1.0, largest(found / size)), found

        own = np.arange(problem.size) < problem.own_size
        rights = jnp.stack(
            [
                -first.excused,
                -first.residual,
                jnp.where(own, metric * size * wobble(size), 0),
                0 * size,
            ]
        )
        softest, solutions = lax.scan(solve, jnp.zeros_like(size), rights)
        suspect, newton = solutions[:2]
        alone = abs(model.jacobian).transposed_times(jnp.ones_like(lengths)) + first.terms == 0
        return SecondOrder(
            indefinite=~positive & jnp.any(hessian.entries != 0),
            degenerate=jnp.any(alone & free & (inward == 0) & (hessian.diagonal() <= 0)),
            escape=jnp.zeros_like(size),
            newton=newton,
            decrease=-dot(first.residual, newton),
            suspect=suspect,
            softest=jnp.stack([jnp.where(inward * way < 0, 0, way) for way in (softest, -softest)]),
            edges=mixed_edges(problem, model, units.size(model.x), first),
        )

    def _factor(
        self,
        hessian: SparseMatrix,
        jacobian: SparseMatrix,
        metric: Array,
        lengths: Array,
        inward: Array,
    ) -> tuple[Factors, Array]:
        """The first factors with the right inertia, and whether there were any.

        If the Hessian fails as it is, it is tried without each positive coupling of two variables
        on their bounds, which can only add to the curvature.
        """
        rows, columns = hessian.structure.rows, hessian.structure.columns
        helps = (take(inward, rows) * take(inward, columns) * hessian.entries > 0) & (
            rows != columns
        )
        ladder = (tolerances(metric).eps ** _REGULARIZATIONS).astype(metric.dtype)
        rungs = jnp.where(jnp.any(lengths > 0), jnp.int32(len(ladder)), 1)

        def attempt(carry: tuple[Factors, Array, Array]) -> tuple[Factors, Array, Array]:
            tries = carry[2]
            primal, dual = jnp.asarray(ladder)[tries % rungs]
            entries = jnp.where(helps & (tries >= rungs), 0, hessian.entries)
            diagonal = join(primal * metric, -jnp.where(lengths > 0, dual * lengths, 1))
            factors = self.ldl.factor(SparseMatrix(entries, hessian.structure), jacobian, diagonal)
            return factors, factors.has_inertia(len(lengths)), tries + 1

        most = jnp.where(jnp.any(helps), 2 * rungs, rungs)
        start = self.ldl.blank(metric.dtype), jnp.array(False), jnp.int32(0)
        return lax.while_loop(lambda now: ~now[1] & (now[2] < most), attempt, start)[:2]


def _metric(hessian: SparseMatrix, size: Array, slopes: Array) -> Array:
    """A curvature for each variable: its own, with enough of its neighbours' for stable pivots."""
    own = jnp.abs(hessian.diagonal()) * size**2 + slopes + abs(hessian).times(size) * size / 100
    mean = jnp.mean(own)
    return (own + jnp.where(mean > 0, mean / 1000, 1)) / size**2
