"""Which linear rows and bounds contradict each other.

Goldfarb and Idnani's dual method stops at a plane whose normal is a combination of those in its
basis, with signs that keep the point from it. The normals of a basis are independent, so the planes
in that combination can hold together once any one is dropped: the set is irreducible.
"""

from functools import partial

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._algebra.equilibration import column_scales
from jaxgp._backend.closures import staged
from jaxgp._backend.tracing import Functions
from jaxgp._base.arrays import finite_or_zero, is_among, join, largest, matvec, one_hot, pick, ratio
from jaxgp._base.numbers import holds_anywhere, is_traced, seen_if_possible
from jaxgp._base.tolerances import tolerances
from jaxgp._derivatives import autodiff
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.phase_one import regain_feasibility
from jaxgp._engine.shared.problem import Problem
from jaxgp._problem.degree import linear_rows
from jaxgp._problem.flatten import fits_dense_algebra
from jaxgp._reformulate.protocol import Flat
from jaxgp._status import Verdict
from jaxgp.basis import Planes, empty_basis

_STUCK = Verdict.STALLED, Verdict.MAX_STEPS
_SMALL = 1_000_000
"""Variables x (variables + rows). Under `jit`, every solve keeps room for such a matrix. Up to
here, a solve that is merely stuck at an infeasible point is examined too."""


def with_conflict(flat: Flat, exact: bool, end: Outcome) -> Outcome:
    """If the linear rows alone are infeasible, with an irreducible set of them for its conflict."""
    problem, functions = flat.problem, flat.functions
    size, count = problem.size, len(problem.lower) - problem.size
    small, verdict = size * (size + count) <= _SMALL, seen_if_possible(end.verdict)
    infeasible = is_among(verdict, (Verdict.LINEAR_CONFLICT, Verdict.LOCALLY_INFEASIBLE))
    wanted = infeasible | (is_among(verdict, _STUCK) & ~seen_if_possible(end.feasible) & small)
    if not count or (seen := holds_anywhere(wanted)) is False:
        return end
    linear = linear_rows(functions.program) & (exact and not functions.program.is_adaptive)
    if seen is None:  # every instance would pay for compiling it
        linear &= linear.all()
        needless = not small or _is_known_to_be_feasible(flat, bool(linear.any()))
    else:
        needless = not fits_dense_algebra(size, count)
    if needless or not (len(problem.matrix) or linear.any()):
        return end
    given = problem, functions if linear.any() else None, end.x, end.rows
    marks, clear = staged(partial(_find, linear), None if seen else wanted)(
        *lax.stop_gradient(given)
    )
    found = wanted & jnp.any(marks) & (infeasible | clear)
    return end._replace(
        verdict=jnp.where(found, Verdict.LINEAR_CONFLICT, end.verdict),
        conflict=jnp.where(found, marks, end.conflict),
    )


def _is_known_to_be_feasible(flat: Flat, with_functions: bool) -> bool:
    """Whether the linear rows are a matrix that is not traced, and HiGHS finds a point for them."""
    problem = flat.refolded(False).problem if with_functions else flat.problem
    if with_functions and len(problem.lower) > problem.linear_count:
        return False
    if is_traced(problem[1:4]) or not len(problem.matrix):
        return False
    from scipy import optimize  # it is slow to load

    matrix, lower, upper = (np.asarray(own, float) for own in problem[1:4])
    rows, count = np.vstack([np.eye(problem.size), matrix]), problem.linear_count
    limits = optimize.LinearConstraint(rows, lower[:count], upper[:count])
    x = optimize.milp(np.zeros(problem.size), constraints=limits, bounds=(-np.inf, np.inf)).x
    if x is None:
        return False
    excess = rows @ x - np.clip(rows @ x, lower[:count], upper[:count])
    return bool(np.all(np.abs(excess) <= tolerances(float).row_noise * np.abs(rows) @ np.abs(x)))


def _find(
    linear: np.ndarray, problem: Problem, functions: Functions | None, x: Array, rows: Array
) -> tuple[Array, Array]:
    """The marks, and whether they contradict each other by far more than rounding."""
    normals = jnp.zeros((len(linear), len(x)), x.dtype)
    if functions is not None:
        normals = jnp.where(linear[:, None], autodiff.jacobian(functions.rows, x)[0], 0)
    normals, counted = join(problem.matrix, normals), np.r_[[True] * problem.linear_count, linear]
    scale = column_scales(normals)
    lengths = join(scale, jnp.linalg.norm(normals * scale[None, :], axis=1))
    per_length, limits = ratio(1.0, lengths, 1.0), tolerances(x)
    planes = Planes(
        normals * scale[None, :] * per_length[len(x) :, None],
        jnp.where(counted, (problem.lower - rows) * per_length, -jnp.inf),
        jnp.where(counted, (problem.upper - rows) * per_length, jnp.inf),
    )
    terms = finite_or_zero(join(jnp.abs(x), matvec(jnp.abs(normals), jnp.abs(x))) + jnp.abs(rows))
    errors = (share * terms * per_length for share in (limits.rounding, limits.noise))
    start = empty_basis(planes), jnp.zeros_like(x)
    end = regain_feasibility(planes, problem.equality, *start, *errors)
    image = matvec(end.basis.matrix, planes.normal(end.plane))
    shares = jnp.abs(end.basis.by_plane(image))
    involved = (shares > limits.dependence * largest(shares)) | one_hot(end.plane, len(shares))
    heights = planes.heights(end.point)
    gap = pick(jnp.maximum(planes.lower - heights, heights - planes.upper), end.plane)
    doubt = jnp.sum(
        jnp.where(involved, (1 + shares) * (terms * per_length + largest(end.point)), 0)
    )
    independent = largest(jnp.where(end.basis.free, image, 0)) > 2 * limits.dependence
    return involved & ~end.feasible & ~independent, gap > limits.optimality * doubt
