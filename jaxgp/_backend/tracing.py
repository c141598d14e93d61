"""Turning the user's functions into a program with explicit data.

The functions are traced afresh at every call, so a changed global is never missed. Programs are
compared by structure, so an equal program never compiles twice, even if it comes from a new lambda.
"""

import weakref
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial, wraps
from typing import Any, TypeVar

import jax
from jax import Array
from jax.extend import core

from jaxgp._backend.fingerprint import RULE_HOLDERS, fingerprint
from jaxgp._backend.precision import at_full_precision
from jaxgp._backend.reroll import reroll
from jaxgp._backend.shifts import guard_shifts
from jaxgp._backend.walk import (
    COMPOSITE,
    as_call,
    census,
    detach,
    equations,
    kind,
    opened,
    rewrite,
    run,
    snapshot,
    work,
)
from jaxgp._base.recent import Recent

LONG_PROGRAM = 1000
"""Past this many operations, vectorized or second derivatives can take minutes to compile."""
_LONG_LOOP = 100
"""A step of an ODE solver has more operations than this, and one of a plain iteration fewer."""
_ANALYSES_KEPT = 64

Finding = TypeVar("Finding")


@dataclass(frozen=True)
class Program:
    """The static half of `Functions`."""

    as_written: Any = field(compare=False, repr=False)
    key: Hashable = field(repr=False)

    @cached_property
    def runnable(self) -> Any:
        """The form to run. A call that finds its solve already compiled never needs it."""
        return at_full_precision(guard_shifts(self.as_written))

    @property
    def primitives(self) -> Counter[str]:
        return census(self.as_written)

    @property
    def work(self) -> int:
        return _work(self)

    @property
    def is_adaptive(self) -> bool:
        """Whether it is like an ODE solver, each copy of which takes seconds to compile."""
        return "while" in self.primitives and any(map(is_long_loop, equations(self.as_written)))

    @property
    def has_custom_rules(self) -> bool:
        """From JAX 0.12 on, the equation of a `custom_root` holds Python functions too."""
        return any(name in self.primitives for name in (*RULE_HOLDERS, "CustomRoot"))


def is_long_loop(equation: Any) -> bool:
    return kind(equation) == "while" and census(equation.params["body_jaxpr"]).total() > _LONG_LOOP


def per_program(analysis: Callable[..., Finding]) -> Callable[..., Finding]:
    """Keeps what an analysis finds from the structure of a `Program`, for any equal one."""
    kept: Recent[tuple[Finding]] = Recent(_ANALYSES_KEPT)

    @wraps(analysis)
    def recall(program: Program, *details: Hashable) -> Finding:
        key = program.key, details
        return (kept.get(key) or kept.put(key, (analysis(program, *details),)))[0]

    return recall


@per_program
def _work(program: Program) -> int:
    return work(program.as_written)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Functions:
    """The map from the flat `x` to one vector: the objective, then the nonlinear rows."""

    program: Program = field(metadata={"static": True})
    data: Sequence[Array]
    """The arrays of `args`, and the arrays and tracers that the functions closed over."""
    arguments: int = field(default=0, metadata={"static": True})
    """How many of the data, at their end, are from `args`."""
    output: int = field(default=0, metadata={"static": True})

    def __call__(self, x: Array) -> Array:
        return self.outputs(x)[self.output]

    def outputs(self, *inputs: Array) -> list[Array]:
        return run(self.program.runnable, *self.data, *inputs)

    @property
    def objective(self) -> "Functions":
        """The map to the objective alone."""
        return replace(self, output=1)

    @property
    def rows(self) -> "Functions":
        """The map to the nonlinear rows alone."""
        return replace(self, output=2)

    @property
    def is_fit(self) -> bool:
        return len(self.program.as_written.outvars) > 3

    @property
    def parts(self) -> "Functions":
        """For a fit, the map to its other vector: the residuals, then the nonlinear rows."""
        return replace(self, output=3)

    def changed(self, change: Callable[[Any], Any]) -> "Functions":
        """With this change to the program, which leaves its inputs and outputs as they are."""
        jaxpr = change(self.program.as_written)
        return replace(self, program=Program(jaxpr, fingerprint(jaxpr)))

    def retraced(self, fun: Callable[[list[Array], Array], Any], size: int = 0) -> "Functions":
        """`fun(data, x)` on the same data, for an x of this size or else of the same."""
        closed, x = len(self.data) - self.arguments, self.program.as_written.invars[-1].aval
        return trace(
            lambda *given: fun([*self.data[:closed], *given[:-1]], given[-1]),
            jax.ShapeDtypeStruct((size or x.size,), x.dtype),
            self.data[closed:],
        )

    def without_rules(self) -> "Functions":
        """For values alone. Its compiled code may then be kept."""
        return self.changed(_without_rules) if self.program.has_custom_rules else self

    def rerolled(self) -> "Functions":
        """With the like operations of a long program grouped."""
        jaxpr = self.program.as_written
        if len(jaxpr.eqns) <= LONG_PROGRAM or not _can_reroll(jaxpr):
            return self
        return self.retraced(lambda data, x: reroll(jaxpr, *data, x))

    def with_data(self, changed: Mapping[int, Array]) -> "Functions":
        return replace(self, data=[changed.get(i, old) for i, old in enumerate(self.data)])


def trace(
    fun: Callable[..., Any], x: Any, arguments: Sequence[Any] = (), final: bool = False
) -> Functions:
    """Trace `fun(*arguments, x)`, lifting out the arrays and tracers that it closes over.

    A `final` program will not be differentiated, so it is rid of its custom rules.
    """
    arguments = list(map(snapshot, arguments))
    closed = jax.make_jaxpr(fun)(*arguments, x)
    if not final and any(isinstance(const, jax.Ref) for const in closed.consts):
        closed = jax.make_jaxpr(_reading_refs(closed))(*arguments, *jax.tree.leaves(x))
    if final and any(equation.primitive.name == COMPOSITE for equation in equations(closed)):
        closed = _spelled_out(closed)
    jaxpr = _open(closed, *arguments, x)
    jaxpr = detach(_without_rules(jaxpr) if final else jaxpr)
    data = [*map(snapshot, closed.consts), *arguments]
    return Functions(Program(jaxpr, fingerprint(jaxpr)), data, len(arguments))


def _open(closed: Any, *inputs: Any) -> Any:
    """The program with its constants as leading inputs. It holds no tracer, so it can be cached."""
    jaxpr = opened(closed)
    if not jaxpr.effects:  # an effect may name an input by its place
        return jaxpr.replace(constvars=[], invars=[*jaxpr.constvars, *jaxpr.invars])
    evaluate = partial(jax.core.eval_jaxpr, jaxpr)
    return opened(jax.make_jaxpr(evaluate)(closed.consts, *jax.tree.leaves(inputs)))


def _spelled_out(closed: Any) -> Any:
    """Without JAX's composite operations. `jit` is not shown its constants, lest they move."""
    given = [*map(jax.typeof, closed.consts), *closed.in_avals]
    plain = jax.jit(partial(jax.core.eval_jaxpr, _open(closed, *closed.in_avals), ()))
    spelled = core.jaxpr_as_fun(plain.trace(*given).lojax.jaxpr)
    return jax.make_jaxpr(partial(spelled, *closed.consts))(*closed.in_avals)


def _reading_refs(closed: Any) -> Callable[..., Any]:
    """The program on what its references hold now."""
    if any(kind(equation) in ("swap", "addupdate") for equation in equations(closed)):
        raise TypeError("a model may read a jax.Ref, but not write one: it is run many times")
    refs = {k: const[...] for k, const in enumerate(closed.consts) if isinstance(const, jax.Ref)}

    def fun(*inputs: Any) -> Any:
        consts = [jax.new_ref(refs[k]) if k in refs else a for k, a in enumerate(closed.consts)]
        return jax.core.eval_jaxpr(opened(closed), consts, *inputs)

    return fun


def _can_reroll(closed: Any) -> bool:
    return not closed.effects and all(kind(e) not in RULE_HOLDERS for e in closed.eqns)


_STRIPPED: weakref.WeakKeyDictionary[Any, Any] = weakref.WeakKeyDictionary()
"""A jitted solve brings the same program to every call, and stripping it traces all of it."""


def _without_rules(jaxpr: Any) -> Any:
    def strip_jitted(equation: Any) -> Any:
        inner = equation.params["jaxpr"] if equation.primitive.name == "jit" else None
        if inner is None or census(inner).keys().isdisjoint(RULE_HOLDERS):
            return equation
        if inner not in _STRIPPED:
            _STRIPPED[inner] = rewrite(inner, _without_rule, RULE_HOLDERS)
        return equation.replace(params=equation.params | {"jaxpr": _STRIPPED[inner]})

    stripped = jaxpr.replace(eqns=list(map(strip_jitted, jaxpr.eqns)))
    return rewrite(stripped, _without_rule, RULE_HOLDERS)


def _without_rule(equation: Any) -> Any:
    if equation.primitive.name not in RULE_HOLDERS:
        return equation
    return as_call(equation, core.jaxpr_as_fun(equation.params["call_jaxpr"]))
