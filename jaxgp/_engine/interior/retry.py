"""A second attempt, after the first has come to rest with a row broken.

Newton's steps on rows that cannot be met can leap into a local minimum of the violation, as when a
free final time shrinks before the states have moved. A high barrier keeps those steps short.
"""

import jax.numpy as jnp
from jax import Array

from jaxgp._engine.interior.barrier import HIGHEST_BARRIER
from jaxgp._engine.interior.memory import Course, Memory
from jaxgp._engine.interior.start import fresh_memory
from jaxgp._engine.shared.ends import cold_guess
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.problem import Problem
from jaxgp._status import Verdict


def may_retry(course: Course, model: Model) -> Array:
    """Rows with no curvature have only one minimum of the violation."""
    infeasible = course.state.verdict == Verdict.LOCALLY_INFEASIBLE
    return (
        infeasible
        & ~course.state.memory.retried
        & ~course.state.memory.is_rival
        & jnp.any(model.hessian.entries != 0)
    )


def retry(problem: Problem, course: Course) -> Course:
    """From `x0`. With no credit to be earned, each barrier stays until its path is reached."""
    state = course.state
    start = state._replace(x=cold_guess(problem).x, multipliers=jnp.zeros_like(state.multipliers))
    fresh: Memory = fresh_memory(problem, start, jnp.array(False))
    memory = fresh._replace(
        inside=fresh.inside._replace(barrier=jnp.full_like(fresh.shift, HIGHEST_BARRIER)),
        scales=state.memory.scales,
        least_error=jnp.zeros_like(fresh.shift),
        credit=jnp.int32(-1),
        retried=jnp.array(True),
        cold=jnp.array(False),
    )
    running = state._replace(verdict=jnp.int32(Verdict.RUNNING), memory=memory)
    return course._replace(state=running, jump=jnp.array(True))
