"""The second-order check by dense algebra, on Rosen's basis of the critical cone."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._base.arrays import (
    diagonal,
    dot,
    first,
    join,
    largest,
    matvec,
    only_if,
    outer,
    pick,
    ratio,
    uneven,
    vecmat,
    wobble,
)
from jaxgp._base.tolerances import tolerances
from jaxgp._certificate.first_order import FirstOrder
from jaxgp._certificate.second_order import SecondOrder
from jaxgp._engine.shared.frame import curvature_scale, make_frame
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Claim
from jaxgp._engine.shared.state import Units
from jaxgp.basis import Basis, Planes, add_plane, bound_basis

_FLAT = 100
"""Curvature within this many times its noise may belong to a saddle, or to two merged terms."""
_OF_SECANTS = 1e-3
"""The relative error that a Hessian from secants may have."""


class Cone(NamedTuple):
    """Any sum of the free directions, and of the weak ones with weights that are not negative."""

    directions: Array
    free: Array
    weak: Array

    def mix(self, weights: Array | np.ndarray) -> Array:
        """A direction of the cone, and the one whose free part is the opposite."""
        free = vecmat(jnp.where(self.free, weights, 0), self.directions)
        weak = vecmat(jnp.where(self.weak, jnp.abs(weights), 0), self.directions)
        return jnp.stack([weak + free, weak - free])


@dataclass(frozen=True)
class DenseCurvature:
    mixtures = 4
    follows_rows = True

    def check(
        self, problem: Problem, model: Model, units: Units, claim: Claim, first_order: FirstOrder
    ) -> SecondOrder:
        """With Z the cone's directions, made H-conjugate, the curvatures are the diagonal of Z'HZ.

        Newton's step is -Z diag(|Z'HZ|)^-1 Z'g. A curvature within noise sends the check to
        `_downward_direction`.
        """
        frame = make_frame(problem, model, units, curvature_scale(model, units))
        # A nonlinear equality that the claim leaves out follows from the others.
        strong = first_order.strong & ((claim.side != 0) | ~problem.nonlinear)
        weak = (first_order.on_limit != 0) & ~first_order.strong
        basis = _cone_basis(frame.planes, first_order.on_limit, strong, weak)
        inward = basis.by_row(jnp.where(problem.equality, 0, basis.side)).astype(model.x.dtype)
        directions = (
            jnp.where(inward < 0, -1, 1).astype(inward.dtype)[:, None]
            * basis.matrix
            * frame.scale[None, :]
        )
        cone = Cone(directions, basis.free, basis.by_row(weak))

        conjugate, curvatures = _make_conjugate(model, cone)
        size, limits = units.size(model.x), tolerances(model.x)
        lengths = jnp.max(jnp.abs(conjugate.directions) / size[None, :], axis=1)
        own = jnp.max(
            (jnp.abs(conjugate.directions) / size[None, :])[:, : problem.own_size], axis=1
        )
        # What moves only auxiliary variables is no direction of the user's problem.
        counts = (cone.free | cone.weak) & (own > limits.first_order * lengths)
        noise = limits.noise * matvec(conjugate.directions**2, jnp.abs(diagonal(model.hessian)))
        unsure = (cone.free | cone.weak) & (curvatures <= _FLAT * noise)
        escape = only_if(
            jnp.any(unsure) | (jnp.sum(cone.weak, dtype=jnp.int32) > 1),
            lambda: _downward_direction(cone, _lenient_hessian(problem, model, units, first_order)),
        )
        indefinite, flat = jnp.any(escape != 0), unsure & counts
        level = pick(conjugate.directions, first(flat))
        softness = ratio(lengths, jnp.abs(curvatures) + limits.noise * units.objective * lengths**2)
        held = jnp.where(first_order.strong, first_order.multipliers, 0)
        gradient = (
            model.gradient - held[: problem.size] - vecmat(held[problem.size :], model.jacobian)
        )
        newton = _newton(model, conjugate, curvatures, gradient)
        return SecondOrder(
            indefinite=indefinite,
            degenerate=jnp.any(flat),
            escape=jnp.where(indefinite, escape, jnp.where(jnp.any(flat), level, 0)),
            newton=newton,
            decrease=-dot(gradient, newton),
            suspect=_newton(model, conjugate, curvatures, first_order.excused),
            softest=conjugate.mix(jnp.where(counts, softness * uneven(size) * units.objective, 0)),
            edges=directions[:0]
            if problem.nonsmooth is None
            else _edges(problem, cone, basis, inward),
        )


def _cone_basis(planes: Planes, side: Array, strong: Array, weak: Array) -> Basis:
    """The strong rows go first. A weak one that depends on them is left out, widening the cone."""
    count, size = len(side), planes.normals.shape[1]
    order = jnp.arange(count, dtype=jnp.int32)
    turn = jnp.where(strong, order, jnp.where(weak, order + count, 2 * count))

    def following(after: Array | int) -> Array:
        return jnp.min(jnp.where(turn > after, turn, 2 * count))

    def add(carry: tuple[Basis, Array]) -> tuple[Basis, Array]:
        basis, now = carry
        plane = jnp.where(now < count, now, now - count)
        return add_plane(basis, planes, plane, pick(side, plane)), following(now)

    start = bound_basis(planes, jnp.where(strong, side, 0)), following(size - 1)
    return lax.while_loop(lambda carry: carry[1] < 2 * count, add, start)[0]


def _hessian_times(model: Model, vector: Array) -> Array:
    if (parts := model.gauss_newton) is None:
        return matvec(model.hessian, vector)
    return vecmat(matvec(parts.root, vector), parts.root) + matvec(parts.rest, vector)


def _rounding(model: Model) -> Array:
    """The curvature along a direction d is lost in rounding below `d**2 @ this`."""
    limits, whole = tolerances(model.x), jnp.abs(diagonal(model.hessian))
    if (parts := model.gauss_newton) is None:
        return limits.rounding * whole
    columns = jnp.where(jnp.any(model.error > 0), limits.eps, limits.eps**1.5).astype(whole.dtype)
    return columns * whole + limits.rounding * jnp.abs(diagonal(parts.rest))


def _make_conjugate(model: Model, cone: Cone) -> tuple[Cone, Array]:
    """The cone with each direction made conjugate to the free ones, and the curvature of each."""
    rows, rounding = jnp.arange(len(model.x), dtype=jnp.int32), _rounding(model)

    def eliminate(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        vectors, curvatures, pending = carry
        row = _next_pivot(cone, pending)
        vector, pending = pick(vectors, row), pending & (rows != row)
        images = matvec(vectors, _hessian_times(model, vector))
        curvature = pick(images, row)
        usable = pick(cone.free, row) & (jnp.abs(curvature) > dot(rounding, vector**2))
        vectors -= outer(jnp.where(pending & usable, images / curvature, 0), vector)
        return vectors, jnp.where(rows == row, curvature, curvatures), pending

    start = cone.directions, jnp.zeros_like(model.x), cone.free | cone.weak
    vectors, curvatures, _ = lax.while_loop(lambda carry: jnp.any(carry[2]), eliminate, start)
    return cone._replace(directions=vectors), curvatures


def _next_pivot(cone: Cone, pending: Array) -> Array:
    return first(pending & (cone.free | ~jnp.any(pending & cone.free)))


def _newton(model: Model, conjugate: Cone, curvatures: Array, gradient: Array) -> Array:
    slopes = matvec(conjugate.directions, gradient)
    resolved = jnp.abs(curvatures) > matvec(conjugate.directions**2, _rounding(model))
    moves = resolved & (conjugate.free | (conjugate.weak & (slopes < 0)))
    return vecmat(jnp.where(moves, -slopes / jnp.abs(curvatures), 0), conjugate.directions)


def _lenient_hessian(
    problem: Problem, model: Model, units: Units, first_order: FirstOrder
) -> Array:
    """With as much added to its diagonal as a residual within `tol` could have taken from it."""
    size, share = units.size(model.x), jnp.sqrt(tolerances(model.x).optimality) / 10
    share = jnp.maximum(share, jnp.where(jnp.any(model.error > 0), _OF_SECANTS, problem.tol))
    slopes = first_order.terms * size
    rest = matvec(jnp.abs(model.hessian), size) * size + largest(slopes) + units.floor
    scale = jnp.abs(diagonal(model.hessian)) + (1e-2 * slopes + 1e-6 * rest) / size**2
    return model.hessian + jnp.diag(share.astype(size.dtype) * scale)


class _Elimination(NamedTuple):
    matrix: Array
    vectors: Array
    pending: Array
    downward: Array


def _downward_direction(cone: Cone, hessian: Array) -> Array:
    """Zero if the Hessian is positive on the cone, and otherwise the direction that says not.

    Symmetric elimination shows it positive on the cone's whole span, or else on the cone itself: a
    positive coupling of two weak directions can only add to the curvature, and so may be dropped.
    """
    rows = jnp.arange(len(hessian), dtype=jnp.int32)
    reduced = matvec(cone.directions, matvec(hessian, cone.directions.T))

    def eliminate(drops: Array, old: _Elimination) -> _Elimination:
        row = _next_pivot(cone, old.pending)
        couplings, vector = pick(old.matrix, row), pick(old.vectors, row)
        pivot, pending = pick(couplings, row), old.pending & (rows != row)
        dropped = drops & pick(cone.weak, row) & (couplings > 0)
        couplings = jnp.where(pending & ~dropped, couplings, 0)
        shares = couplings * ratio(1.0, pivot)
        return _Elimination(
            matrix=old.matrix - outer(shares, couplings),
            vectors=old.vectors - outer(shares, vector),
            pending=pending & (pivot > 0),
            downward=jnp.where(pivot > 0, 0, vector),
        )

    def attempt(drops: Array) -> Array:
        start = _Elimination(
            reduced, cone.directions, cone.free | cone.weak, jnp.zeros_like(hessian[0])
        )
        return lax.while_loop(
            lambda now: jnp.any(now.pending), partial(eliminate, drops), start
        ).downward

    on_span, on_cone = lax.map(attempt, np.array([False, True]))
    return jnp.where(jnp.any(on_span != 0), on_cone, 0)


def _edges(problem: Problem, cone: Cone, basis: Basis, inward: Array) -> Array:
    """Two mixtures both ways; then both ways along each free direction, and off each inequality."""
    # Against a bound, what is left after clipping may follow an edge that the basis hides.
    either = basis.owner < problem.size
    forward = jnp.where((either | (inward != 0))[:, None], cone.directions, 0)
    backward = jnp.where(either[:, None], -cone.directions, 0)
    return join(cone.mix(wobble(inward)), cone.mix(uneven(inward)), forward, backward)
