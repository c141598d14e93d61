"""A solve under `vmap` and outside `jit`: step by step, until the fused loop would pay."""

import contextlib
import contextvars
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend import core
from jax.interpreters import batching

from jaxgp._base.numbers import can_run_now
from jaxgp._base.recent import Recent
from jaxgp._derivatives.frozen import freeze
from jaxgp._derivatives.oracle import Oracle
from jaxgp._drivers import eager, stepwise
from jaxgp._drivers.packed import Packed, Sweep
from jaxgp._engine.quadratic.method import QpFactors
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Order
from jaxgp._solve.quadratic import try_shortcut
from jaxgp._status import Route
from jaxgp._supervisor.table import rerouted

_FUSING_SECONDS = 8.0
"""About what the fused loop takes to compile. Steps may cost as much in all before it is."""
_SOLVE_SECONDS, _OPERATION_SECONDS = 5e-4, 2e-8
"""A first estimate of a stepwise solve: so much, and more for each operation of one step."""
_ROWS_AT_ONCE = 4096
"""A sweep takes as many instances at a time as have so many rows in all, and at most 64."""
_MOST_ROWS = 4_000_000
"""In all of a batch's instances. More would take too much memory."""


class FusingPays(Exception):
    """Tells `run_batch` to compile the user's whole function."""


class Chunk(NamedTuple):
    real: int
    """How many of its instances are not padding."""
    left: int
    """Of the whole batch, these included."""


_CHUNK: contextvars.ContextVar[Chunk | None] = contextvars.ContextVar("chunk", default=None)


@contextlib.contextmanager
def as_chunk(chunk: Chunk) -> Iterator[None]:
    """Within it, a solve raises `FusingPays` where it would compile the fused loop."""
    token = _CHUNK.set(chunk)
    try:
        yield
    finally:
        _CHUNK.reset(token)


@dataclass
class _Spent:
    seconds: float = 0.0
    instances: int = 0

    def clock(self, seconds: float) -> None:
        self.seconds += seconds


_SPENT: Recent[_Spent] = Recent(64)


def solve_traced(job: Any, fused: Callable[..., Any], *given: Any) -> Any:
    """`given` is a problem, its oracle and a head start. `fused` takes them, frozen."""
    (problem, oracle, _), steps = given, job.supervisor
    functions = oracle.functions
    suits = steps.trial_orders == (Order.VALUES,) and not job.watch.active
    if not (suits and oracle.product_order is None and can_run_now() and jax.device_count() == 1):
        return _fuse(fused, problem, freeze(oracle, job.orders), given[2])
    # With the probe compiled in either way, the steps also outlive an edit that adds a kink.
    problem = problem._replace(nonsmooth=np.bool_(bool(problem.nonsmooth)))
    leaves, structure = jax.tree.flatten((problem, freeze(oracle, job.orders), given[2]))
    effort = steps.step_work(problem) + functions.program.work * oracle.passes
    at_once, returned = min(max(_ROWS_AT_ONCE // len(problem.lower), 1), 64), []

    def over_batch(operands: Sequence[Any], mapped: list[bool], size: int) -> list[Any]:
        chunk, key = _CHUNK.get() or Chunk(size, size), (job, structure)
        spent = _SPENT.get(key) or _SPENT.put(key, _Spent())
        each = spent.seconds / spent.instances if spent.instances else _estimate(effort)
        pays = spent.seconds + each * chunk.left > _FUSING_SECONDS
        arguments = jax.tree.unflatten(structure, operands)
        plain = can_run_now(operands) and jax.default_backend() == "cpu" and not _has_keys(operands)
        if pays or not (plain and any(mapped)) or not 0 < size * len(problem.lower) <= _MOST_ROWS:
            axes = jax.tree.unflatten(structure, [0 if flag else None for flag in mapped])
            found = jax.vmap(partial(_fuse, fused), axes, axis_size=size)(*arguments)
        else:
            flags, which = iter(mapped), np.arange(min(chunk.real, size))
            packed = [Packed.of(a, [next(flags) for _ in jax.tree.leaves(a)]) for a in arguments]
            step = Sweep(size, at_once, eager.is_light(steps, problem), spent.clock)
            sweeps = step, replace(step, light=oracle.is_light)
            rows = np.minimum(np.arange(size), len(which) - 1)
            results = _by_steps(job, sweeps, which, *packed).mapped(itemgetter(rows))
            found = jax.device_put(results.unpacked())
            spent.instances += len(which)
        returned.append(jax.tree.structure(found))
        return jax.tree.leaves(found)

    results = _batch.bind(*leaves, over_batch=over_batch)
    return jax.tree.unflatten(returned[0], results)


def _fuse(fused: Callable[..., Any], *given: Any) -> Any:
    if _CHUNK.get() is not None:
        raise FusingPays
    return fused(*given)


def _estimate(effort: int) -> float:
    return _SOLVE_SECONDS + _OPERATION_SECONDS * effort


def _has_keys(leaves: Sequence[Any]) -> bool:
    return any(jax.dtypes.issubdtype(jax.typeof(a).dtype, jax.dtypes.extended) for a in leaves)


def _by_steps(job: Any, sweeps: tuple[Sweep, Sweep], which: np.ndarray, *given: Packed) -> Packed:
    (step, ask), (problem, oracle, head_start), results = sweeps, given, None
    if isinstance(head_start.unpacked(), QpFactors):
        (end,) = step(_try_shortcut, which, [problem, head_start, oracle])
        results = step(_Finish(job).shortcut, which, [problem, oracle, end])
        failed = np.isin(end.unpacked().verdict[which], rerouted(Route.QUADRATIC))
        which, head_start = which[failed & job.supervisor.retry], Packed.of(None, [])
    if len(which):
        progress = stepwise.drive(job.supervisor, sweeps, which, (problem, oracle, head_start))
        (end,) = step(_Finish(job).conclude, which, [problem, progress])
        results = (ask if job.is_fit else step)(
            _Finish(job).general, which, [problem, end, *[oracle] * job.is_fit], results
        )
    assert results is not None
    return results[0]


def _try_shortcut(*given: Any) -> tuple[Outcome]:
    return (try_shortcut(*given),)


@dataclass(frozen=True)
class _Finish:
    """The job's last steps, as a sweep takes them."""

    job: Any

    def shortcut(self, problem: Problem, oracle: Oracle, end: Outcome) -> tuple[Any]:
        return (self.job.finish_shortcut(problem, oracle, end),)

    def conclude(self, problem: Problem, end: Any) -> tuple[Outcome]:
        return (self.job.supervisor.conclude(problem, end),)

    def general(self, problem: Problem, end: Outcome, oracle: Any = None) -> tuple[Any]:
        parts = oracle and self.job.residuals(oracle.answer, problem, end)
        return (self.job.finish(problem, end, None, parts),)


def _along_axis(axis: Any, operands: Any, dims: Any, *, over_batch: Any) -> tuple[Any, list[int]]:
    moved = [a if not d else jnp.moveaxis(a, d, 0) for a, d in zip(operands, dims, strict=True)]
    results = over_batch(moved, [dim is not None for dim in dims], axis.size)
    return results, [0] * len(results)


_batch = core.Primitive("jaxgp_batch")
_batch.multiple_results = True
batching.fancy_primitive_batchers[_batch] = _along_axis
