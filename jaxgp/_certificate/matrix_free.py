"""The second-order check by products: conjugate gradients on the face, from a random force.

Unlike a factorization it proves nothing about a large face. It finds a direction that curves down
unless that curvature is slight beside the largest (Royer, O'Neill and Wright).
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

_TURNS = np.array([10, 30, 30], np.int32)
"""For Newton's step; for the search on the face; and for that with the weak limits let go."""


@dataclass(frozen=True)
class ProductCurvature:
    mixtures = 2
    follows_rows = False

    def check(
        self, problem: Problem, model: Model, units: Units, claim: Claim, first: FirstOrder
    ) -> SecondOrder:
        count, size, limits = problem.size, units.size(model.x), tolerances(model.x)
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

        def search(task: tuple[Array, Array, Array]) -> Conjugation:
            force, held, most = task
            face = Face.of(model.jacobian * scale[None, :], ~held[:count], held[count:])
            least = limits.noise * dot(force, force)
            return conjugate_gradients(
                times, face, force, lambda now: (now.turns < most) & (now.squared > least)
            )

        random = random_signs(size, 7) * uneven(size)
        forces = jnp.stack([scale * first.residual, random, jnp.where(jnp.any(weak), random, 0)])
        masks = jnp.stack([first.strong | weak, first.strong | weak, first.strong])
        found = lax.map(search, (forces, masks, _TURNS))
        inward = jnp.where(weak, first.on_limit, 0)[:count].astype(size.dtype)
        bent = jnp.stack(
            [jnp.where(inward * way < 0, 0, way) for way in (found.direction[2], -found.direction[2])]
        )
        falls = lax.cond(
            found.curvature[2] > 0,
            lambda: jnp.zeros(2, bool),
            lambda: lax.map(lambda way: dot(way, times(way)) < 0, bent),
        )
        falls = jnp.concatenate([found.curvature[:2] <= 0, falls])
        escape = pick(jnp.concatenate([found.direction[:2], bent]), jnp.argmax(falls))
        softest = scale * jnp.where(jnp.any(weak), found.step[2], found.step[1])
        softest *= ratio(1.0, largest(softest / size))
        newton = scale * found.step[0]
        return SecondOrder(
            indefinite=jnp.any(falls),
            degenerate=jnp.array(False),
            escape=jnp.where(jnp.any(falls), scale * escape, 0),
            newton=newton,
            decrease=-dot(first.residual, newton),
            softest=jnp.stack([jnp.where(inward * way < 0, 0, way) for way in (softest, -softest)]),
            edges=mixed_edges(problem, model, size, first),
        )
