"""The second-order check by products: conjugate gradients on the face, from a random vector.

They either meet a direction that curves down, or converge, which makes one very unlikely (Royer,
O'Neill and Wright). Only if they do neither within their limit is nothing shown.
"""

from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._algebra.face import Conjugation, Face, conjugate_gradients
from jaxgp._algebra.operator import random_signs
from jaxgp._base.arrays import dot, largest, norm, pick, ratio, uneven
from jaxgp._base.tolerances import tolerances
from jaxgp._certificate.edges import mixed_edges
from jaxgp._certificate.first_order import FirstOrder
from jaxgp._certificate.second_order import SecondOrder
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Claim
from jaxgp._engine.shared.state import Units

_TURNS = np.array([10, 1000, 1000, 1, 1], np.int32)
"""For Newton's step, and for the search on the face. Then for a search with the weak limits let go,
and for any direction that this finds, bent back into the cone one way and the other."""
_UNSEEN = 1e-2
"""A random vector has a part of about 1 / sqrt(n) along each eigenvector. Along one that curves
down it can only grow. So a search ends once the residual is this share of that."""


@dataclass(frozen=True)
class ProductCurvature:
    mixtures = 2
    follows_rows = False

    def check(
        self, problem: Problem, model: Model, units: Units, claim: Claim, first: FirstOrder
    ) -> SecondOrder:
        """Conjugate gradients on S H S + leniency I, where S is Jacobi's scale, for each task."""
        count, limits = problem.size, tolerances(model.x)
        size = _visible(units.size(model.x), model.hessian.diagonal())
        weak = (first.on_limit != 0) & ~first.strong
        own = model.hessian.diagonal() * size**2 + first.terms * size
        typical = jnp.mean(own)
        scale = size * lax.rsqrt(own + jnp.where(typical > 0, typical / 1000, 1))
        # As much as a residual within `tol` could have taken from the curvature.
        leniency = jnp.sqrt(jnp.maximum(problem.tol, limits.optimality)) / 10
        leniency += 10 * norm(first.residual * size) * (scale / size) ** 2
        finish = model.hessian.prepare()

        def times(vector: Array) -> Array:
            return scale * finish(scale * vector) + leniency * vector

        inward = jnp.where(weak, first.on_limit, 0)[:count].astype(size.dtype)
        random = random_signs(size, 7) * uneven(size)

        def bent(way: Array) -> Array:
            return jnp.where(inward * way < 0, 0, way)

        def search(suspect: Array, task: Array) -> tuple[Array, Conjugation]:
            loosened = jnp.where(jnp.any(weak), random, 0)
            right = lax.select_n(
                task, scale * first.residual, random, loosened, -bent(suspect), -bent(-suspect)
            )
            held = first.strong | (weak & (task < 2))
            face = Face.of(model.jacobian * scale[None, :], ~held[:count], held[count:])
            share = jnp.where(task == 0, limits.noise, max(_UNSEEN**2 / count, limits.noise))
            least, most = share.astype(size.dtype) * dot(right, right), pick(_TURNS, task)
            found = conjugate_gradients(
                times, face, right, lambda now: (now.turns < most) & (now.squared > least)
            )
            return jnp.where((task == 2) & (found.curvature <= 0), found.direction, suspect), found

        tasks = jnp.arange(len(_TURNS), dtype=jnp.int32)
        found = lax.scan(search, jnp.zeros_like(size), tasks)[1]
        falls = (found.curvature <= 0) & (tasks != 2)
        escape = pick(found.direction, jnp.argmax(falls))
        softest = scale * jnp.where(jnp.any(weak), found.step[2], found.step[1])
        softest *= ratio(1.0, largest(softest / size))
        newton = scale * found.step[0]
        return SecondOrder(
            indefinite=jnp.any(falls),
            degenerate=jnp.array(False),
            escape=jnp.where(jnp.any(falls), scale * escape, 0),
            newton=newton,
            decrease=-dot(first.residual, newton),
            suspect=-(scale**2) * first.excused,
            softest=jnp.stack([bent(softest), bent(-softest)]),
            edges=mixed_edges(problem, model, size, first),
        )


def _visible(size: Array, curvature: Array) -> Array:
    """A size that is tiny by chance would hide its variable's curvature. It is raised until that
    curvature is the usual one, but not past a hundredth of the mean."""
    usual = jnp.sqrt(ratio(jnp.mean(curvature * size**2), curvature))
    return jnp.maximum(size, jnp.minimum(usual, jnp.mean(size) / 100))
