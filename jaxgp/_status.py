"""How a solve can end, and what to tell the user in each case."""

from enum import IntEnum
from typing import Any, NamedTuple


class Status(IntEnum):
    """How a solve ended. Only the certificate gives `CONVERGED`."""

    CONVERGED = 0
    """The certificate holds. The optimum is local."""
    MAX_STEPS = 1
    """The steps ran out."""
    INFEASIBLE = 2
    """The linear constraints conflict, or no small move lowers the violation of the others."""
    UNBOUNDED = 3
    """At a feasible point, x or the objective has grown past all scale."""
    NON_FINITE = 4
    """A value or a derivative is NaN or infinite."""
    STALLED = 5
    """Steps no longer help, but the certificate does not hold."""
    INVALID_INPUT = 6
    """A traced input is unusable."""


class Route(IntEnum):
    """The algorithm that gave an answer."""

    UNKNOWN = 0
    """The result was stored before routes were recorded."""
    PROJECTION = 1
    """Gradient projection on quadratic models, by dense algebra."""
    QUADRATIC = 2
    """Goldfarb and Idnani's method, for a strictly convex quadratic program."""
    INTERIOR = 3
    """The interior method, by sparse algebra."""
    CLASSIC = 4
    """The dissertation's method that `method` names."""
    MATRIX_FREE = 5
    """Gradient projection with products or pairs of gradients in place of the Hessian."""
    LANES = 6
    """Short interior and Newton steps, which the instances of a long batch take side by side."""


class Verdict:
    """The supervisor's finer account of an ending. Stored results hold these numbers."""

    RUNNING = -1
    CONVERGED = 0
    DEGENERATE = 1
    """Certified, with a flat direction. An attempt ends with `CONVERGED` in its place."""
    UNPROVED = 2
    """Certified, but on a kink. A solve ends with `CONVERGED` or `ON_KINK` in its place."""
    MAX_STEPS = 10
    MAX_STEPS_ON_KINK = 11
    GAVE_WAY = 12
    LINEAR_CONFLICT = 20
    LOCALLY_INFEASIBLE = 21
    UNBOUNDED = 30
    NON_FINITE_START = 40
    NON_FINITE_AHEAD = 41
    NON_FINITE_RESIDUAL = 42
    STALLED = 50
    STEP_BACK_FAILED = 51
    ON_KINK = 52
    OUTDONE = 53
    SADDLE = 54
    UNCONFIRMED = 55
    STALLED_EXACTLY = 56
    """With derivatives that are wholly JAX's own, and so are not in doubt."""
    LEFT_BY_LANES = 57
    LEFT_BY_QUADRATIC = 58
    DISAGREES = 59
    INVALID_START = 60
    INVALID_LIMITS = 61
    INVALID_MATRIX = 62
    INVALID_TOL = 63
    COPIES_DIFFER = 64
    LEFT_BY_LIFT = 65
    NOISY = 70
    """`Result._culprit` then holds the noise, in hundredths of a decade."""


class Cause:
    """What in the model is thought to be behind a failure. Stored results hold these numbers."""

    NONE = 0
    JUMP = 1
    CROWDED = 2
    EIGENVALUE = 3
    SORTING = 4
    UNSEARCHED = 5
    BETTER_OPTIMUM = 6
    """This one is noted after a success."""


CAUSES = {
    Cause.NONE: "",
    Cause.JUMP: " The model jumps there, so its lowest value may not be reached at all.",
    Cause.CROWDED: " Too many kinks meet there to tell whether it is an optimum.",
    Cause.EIGENVALUE: (
        " The model takes eigenvalues or singular values, which have a kink where one is repeated."
        " That is solved for the least and the largest, from eigvalsh or svdvals with no vectors,"
        " up to order 40. State the limit on those."
    ),
    Cause.SORTING: (
        " The model sorts, which has a kink at each tie, and more steps do not help there. That is"
        " solved for a convex sum of the values of sort or top_k, but not through their indices."
        " For a trimmed sum, choose the terms outside the solve, and repeat until they stay."
    ),
    Cause.UNSEARCHED: (
        " The model has too many kinks to tell whether a point on some of them is an optimum, and"
        " more steps do not help there. Smooth them, as with softplus for relu, or loosen tol."
    ),
    Cause.BETTER_OPTIMUM: (
        " But a profile found a better optimum, so the intervals are NaN. Fit again from"
        " intervals.better, or pass starts."
    ),
}


class Stamp(NamedTuple):
    """What a `Result` keeps in one integer, so that its leaves are those of any stored one."""

    verdict: Any
    route: Any = 0
    untried: Any = 0
    """A route that could take the problem, and was not compiled."""
    cause: Any = Cause.NONE

    def pack(self) -> Any:
        return self.verdict + 100 * self.route + 1000 * self.untried + 10_000 * self.cause

    @classmethod
    def unpack(cls, number: Any) -> "Stamp":
        return cls(number % 100, number // 100 % 10, number // 1000 % 10, number // 10_000)


class Meaning(NamedTuple):
    status: Status
    message: str


_KINK_ADVICE = (
    "The point lies on a kink or a jump of the model, where slopes cannot show that it is an "
    "optimum. Smooth that term, or solve on each side of it with the kink as a constraint."
)

MEANINGS = {
    Verdict.CONVERGED: Meaning(
        Status.CONVERGED,
        "Converged: the Kuhn-Tucker conditions hold, and no way down was found.",
    ),
    Verdict.MAX_STEPS: Meaning(
        Status.MAX_STEPS,
        "Stopped at the limit of {steps} steps, with optimality {optimality} and violation "
        "{violation:.1e}. Raise max_steps, or go on from here with warm_start.",
    ),
    Verdict.LINEAR_CONFLICT: Meaning(
        Status.INFEASIBLE,
        "Infeasible: the bounds and linear constraints contradict each other.{conflict} Check or "
        "relax one of those limits.",
    ),
    Verdict.LOCALLY_INFEASIBLE: Meaning(
        Status.INFEASIBLE,
        "Locally infeasible: no small move reduces the violation. The most violated constraint "
        "is {row}, by {violation:.3g}.{conflict} That is only local, so relax a limit or try "
        "another x0.",
    ),
    Verdict.UNBOUNDED: Meaning(
        Status.UNBOUNDED,
        "Unbounded: the objective kept improving while it or x grew without limit. "
        "Check the sign (maximize=) and add the bound or constraint that is missing.",
    ),
    Verdict.NON_FINITE_START: Meaning(
        Status.NON_FINITE,
        "A function or its derivative is NaN or infinite at the start. "
        "Check args for NaN, and choose an x0 and bounds where the model is defined.",
    ),
    Verdict.NON_FINITE_AHEAD: Meaning(
        Status.NON_FINITE,
        "Every way downhill meets a NaN or infinite value or derivative. "
        "Add bounds or linear constraints that keep x where the model is defined.",
    ),
    Verdict.STALLED: Meaning(
        Status.STALLED,
        "Stalled: steps no longer help, with optimality {optimality} and violation "
        "{violation:.1e}. Check that the functions are smooth and their derivatives right "
        "(jaxgp.check_jacobian), loosen tol, or try another x0.",
    ),
    Verdict.STALLED_EXACTLY: Meaning(
        Status.STALLED,
        "Stalled: steps no longer help, with optimality {optimality} and violation "
        "{violation:.1e}. Give the variables and rows like sizes, loosen tol, or try another x0.",
    ),
    Verdict.LEFT_BY_LANES: Meaning(
        Status.STALLED,
        "Stalled: the short steps of a batch did not reach a certified optimum. With retry=True or "
        "sparse=False, the general method would solve this instance, or say why it cannot.",
    ),
    Verdict.LEFT_BY_QUADRATIC: Meaning(
        Status.STALLED,
        "Stalled: the quadratic route takes only strictly convex programs that have an optimum. "
        "Pass retry=True to go on to another.",
    ),
    Verdict.LEFT_BY_LIFT: Meaning(
        Status.STALLED,
        "Stalled: the smooth problem that stood in for the model's kinks led to no optimum of the "
        "model. Try another x0, or retry=False to solve the model as it is written.",
    ),
    Verdict.GAVE_WAY: Meaning(
        Status.MAX_STEPS,
        "Stopped after {steps} slow steps, for another method that could not take the problem. "
        "Go on from here with warm_start and retry=False.",
    ),
    Verdict.DISAGREES: Meaning(
        Status.STALLED,
        "Stalled: at this point your own functions give other values than the solve saw. If they "
        "are deterministic, that is a fault in jaxgp; JAXGP_SINGLE_KERNEL=0 may get around it.",
    ),
    Verdict.NOISY: Meaning(
        Status.STALLED,
        "Stalled: the functions' values carry noise of about {noise:.1g}, which hides the "
        "optimum. The secants were widened to suit, and x is as near as they could tell. "
        "Average more samples, fix the random seed, or tighten the simulator's own tolerance.",
    ),
    Verdict.STEP_BACK_FAILED: Meaning(
        Status.STALLED,
        "Stalled: no point within the move limit satisfies the linearized constraints. The most "
        "violated is {row}, by {violation:.3g}. Try the default method, or a feasible x0.",
    ),
    Verdict.NON_FINITE_RESIDUAL: Meaning(
        Status.NON_FINITE,
        "A residual or its derivative is NaN or infinite at the start: the first is {row}. Drop or "
        "mask that datum, or choose an x0 and bounds where the model is defined.",
    ),
    Verdict.ON_KINK: Meaning(Status.STALLED, "Stalled at the best point seen. " + _KINK_ADVICE),
    Verdict.MAX_STEPS_ON_KINK: Meaning(
        Status.MAX_STEPS, "Stopped at the limit of {steps} steps. " + _KINK_ADVICE
    ),
    Verdict.OUTDONE: Meaning(
        Status.STALLED,
        "Stalled: the solve ended at an optimum that is worse than a feasible point on its "
        "way. This is that better point. Try it as x0, with tighter bounds around it.",
    ),
    Verdict.SADDLE: Meaning(
        Status.STALLED,
        "Stalled at a Kuhn-Tucker point that may be a saddle: the Hessian of the Lagrangian is not "
        "shown to curve up along every feasible direction. Try another x0.",
    ),
    Verdict.UNCONFIRMED: Meaning(
        Status.STALLED,
        "Stalled at a Kuhn-Tucker point with lower values beside it, as at an inflection or along "
        "a valley too flat for the gradient to show. Try another x0, or centre and scale the data.",
    ),
    Verdict.INVALID_START: Meaning(
        Status.INVALID_INPUT,
        "Invalid input: x0 has a NaN or infinite entry. Give a finite start.",
    ),
    Verdict.INVALID_LIMITS: Meaning(
        Status.INVALID_INPUT,
        "Invalid input: the limits of {row} are NaN or crossed. Make lower <= upper.",
    ),
    Verdict.INVALID_MATRIX: Meaning(
        Status.INVALID_INPUT,
        "Invalid input: the matrix of {row} has a NaN or infinite entry. Make it finite.",
    ),
    Verdict.INVALID_TOL: Meaning(
        Status.INVALID_INPUT,
        "Invalid input: tol is not a positive number. Try the default.",
    ),
    Verdict.COPIES_DIFFER: Meaning(
        Status.INVALID_INPUT,
        "Invalid input: the model sums over devices or a named vmap, so all of them solve one "
        "problem, but their starts, limits or values differ. Sum every term that holds local data.",
    ),
}

UNKNOWN_ENDING = Meaning(
    Status.STALLED, "The solve ended in a way that has no message. Do not rely on the answer."
)
"""So that an ending which nobody has mapped is a failure."""

SWITCHES = {
    Route.PROJECTION: "sparse=False",
    Route.INTERIOR: "sparse=True",
    Route.MATRIX_FREE: "matrix_free=True",
}
"""The argument that forces each route."""

FLOAT32_ADVICE = (
    " This solve ran in float32 and may need float64: call "
    'jax.config.update("jax_enable_x64", True) at start-up and pass a float64 x0.'
)
