"""The attempts on one smooth problem, by the driver that suits, and their derivative."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp

from jaxgp._backend import host, kernel
from jaxgp._backend.switch import SEQUENTIAL, platform_of
from jaxgp._base.numbers import can_run_now
from jaxgp._derivatives.frozen import freeze
from jaxgp._derivatives.oracle import Oracle
from jaxgp._drivers.watch import Watch
from jaxgp._engine.quadratic.method import QpFactors
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import Guess
from jaxgp._problem.outline import Outline
from jaxgp._problem.smoothness import may_have_kinks
from jaxgp._sensitivity import implicit
from jaxgp._sensitivity.system import LinearSolver
from jaxgp._solve.agreement import with_own_values
from jaxgp._solve.attempt import Attempt, Compiled
from jaxgp._solve.lanes import InLanes, OnTape, plain_values
from jaxgp._solve.loop import run_attempts
from jaxgp._solve.quadratic import InOneStep, factor_program
from jaxgp._solve.routes import Setup
from jaxgp._solve.supervised import Supervised
from jaxgp._status import Route
from jaxgp._supervisor.rounds import Supervisor


def run_engines(
    attempts: Sequence[Attempt],
    setup: Setup,
    retry: bool,
    watch: Watch,
    problem: Problem,
    guess: Guess | None,
) -> Outcome:
    """The last attempt is the setup's own engine. The quadratic route or lanes may go before it."""
    oracle, factors, outline = setup.oracle, None, None
    problem = problem._replace(nonsmooth=may_have_kinks(oracle.functions.program))
    if attempts[0].route == Route.QUADRATIC and setup.quadratic is not None:
        factors = factor_program(problem, setup.quadratic)
    elif attempts[0].route == Route.LANES and not can_run_now(problem, oracle):
        outline = Outline.of(problem, oracle)
    bare = [Attempt(None, own.route, own.after, own.compiled, steps=1) for own in attempts]
    watch = watch._replace(route=setup.engine.route.name)
    main = Supervised(Supervisor(setup.engine, setup.curvature, retry), watch, oracle.is_fit)
    job = Job(tuple(bare if factors or outline else bare[-1:]), main, setup.solver, outline)
    return _solve(job, problem, oracle, guess, factors)


@dataclass(frozen=True)
class Job:
    """The static half of those attempts. Equal jobs share their compiled code."""

    attempts: tuple[Attempt, ...]
    main: Supervised
    solver: LinearSolver
    outline: Outline | None
    """For lanes."""

    def __call__(self, problem: Problem, oracle: Any, guess: Guess | None) -> Outcome:
        """In a long batch, on tapes. Plain JAX code then checks the values that those gave."""
        assert self.outline is not None
        engines = InLanes(self.main, self.outline), OnTape(self.main, self.outline)

        def try_one(attempt: Attempt, _: Any, wanted: Any) -> Outcome:
            engine = engines[attempt.route != Route.LANES]
            own = _only_where(wanted, problem)
            return kernel.call(engine, own, oracle, guess, taped=True, wanted=wanted)

        found = run_attempts(self.attempts, try_one)
        return with_own_values(problem, found, plain_values(problem, oracle, found.x))

    def hopefully(self, *given: Any) -> tuple[Outcome, Any]:
        found = replace(self, attempts=self.attempts[:1])(*given)
        later = self.attempts[-1]
        return found, later.follows(found) & (later.compiled != Compiled.NEVER)


def _only_where(wanted: Any, problem: Problem) -> Problem:
    """A program with effects is run for every instance. One can still be given no steps."""
    if wanted is None:
        return problem
    return problem._replace(max_steps=jnp.where(wanted, problem.max_steps, -1))


def _steps_from_python(problem: Problem, oracle: Oracle) -> bool:
    """An accelerator would wait for Python at every trial, unless it runs whole slices."""
    in_slices, black_box = oracle.product_order, host.NAME in oracle.functions.program.primitives
    return bool(platform_of((problem, oracle)) in SEQUENTIAL or in_slices or black_box)


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def _solve(
    job: Job, problem: Problem, oracle: Oracle, guess: Guess | None, factors: QpFactors | None
) -> Outcome:
    main, now = job.main, can_run_now(problem, oracle, guess, factors)

    def try_one(attempt: Attempt, _: Any, wanted: Any) -> Outcome:
        if attempt.route == Route.QUADRATIC and factors is not None:
            if now:
                return InOneStep(main.watch, main.is_light(problem))(problem, factors, oracle)
            return kernel.call(InOneStep(main.watch), problem, factors, oracle)
        if now and _steps_from_python(problem, oracle):
            return main.step_by_step(problem, oracle, guess)
        own, long = (_only_where(wanted, problem), freeze(oracle, main.orders), guess), None
        if job.outline is not None:
            # A batch of starts is a search for several optima, so it keeps to the usual basins.
            leaves, structure = jax.tree.flatten(own)
            only_x0 = (True, *[False] * (len(leaves) - 1))
            first = InLanes(main, job.outline) if problem.x0.dtype == jnp.float64 else None
            long = kernel.LongBatch(job, first, only_x0, structure)
        # Steps that multiply by the Hessian hold the model, and need no single kernel.
        fuses = oracle.product_order is None
        forms: Any = {"long": long, "vectorized": main.vectorized}
        return kernel.call(main, *own, single_kernel=fuses, wanted=wanted, **forms)

    return run_attempts([own for own in job.attempts if own.route != Route.LANES], try_one)


@partial(_solve.defjvp, symbolic_zeros=True)
def _solve_jvp(job: Job, primals: Any, tangents: Any) -> tuple[Outcome, Outcome]:
    problem, oracle, _, factors = primals
    outcome = _solve(job, *primals)
    change = implicit.outcome_change(job.solver, problem, oracle, outcome, tangents, factors)
    return outcome, change
