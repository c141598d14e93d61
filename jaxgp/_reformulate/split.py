"""`abs` of the variables themselves on the matrix-free route, which has no room for a row apiece.

Such a variable is written as p - q, with p, q >= 0, and its magnitude as p + q. Each p takes the
place of its variable, and the q follow all the variables.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp._backend.in_numpy import evaluate
from jaxgp._backend.walk import bind, interpret
from jaxgp._base.arrays import join
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.start import cold_guess
from jaxgp._engine.shared.state import Guess
from jaxgp._reformulate.convex import choose_kinks
from jaxgp._reformulate.graph import Graph, spell_out
from jaxgp._reformulate.protocol import AsWritten, Flat, Smooth

_PICKING = ("slice", "reshape", "squeeze", "split", "transpose", "rev")


class Magnitudes(NamedTuple):
    graph: Graph
    kinks: dict[Any, tuple[np.ndarray, Any]]
    """For the output of each `abs`, the variables under it, and which entries it holds down."""

    @property
    def places(self) -> np.ndarray:
        """The variable under each entry of each."""
        return np.hstack([places.ravel() for places, _ in self.kinks.values()])


class Split(AsWritten):
    @cached_property
    def magnitudes(self) -> Magnitudes | None:
        return _find_magnitudes(self.flat)

    @cached_property
    def _chosen(self) -> np.ndarray:
        assert self.magnitudes is not None
        return np.unique(self.magnitudes.places)

    @cached_property
    def smooth(self) -> Smooth:
        own = AsWritten(self.flat).smooth
        if self.magnitudes is None:
            return own
        (graph, kinks), size = self.magnitudes, own.shape[0] + len(self._chosen)

        def outputs(data: list[Array], z: Array) -> list[Array]:
            sums = _together(self._chosen, z, 1)

            def apply(equation: Any, *operands: Any) -> Sequence[Any]:
                if not equation.outvars or equation.outvars[0] not in kinks:
                    return bind(equation, *operands)
                (places, mask), x = kinks[equation.outvars[0]], operands[0]
                return [
                    sums[places]
                    if mask is True
                    else jnp.where(mask, sums[places], jnp.maximum(x, -x))
                ]

            return interpret(graph.closed, [*data, _together(self._chosen, z, -1)], apply)

        return Smooth(own.functions.retraced(outputs, size), (size, own.shape[1]))

    @property
    def leaves_kinks(self) -> bool:
        if (found := self.magnitudes) is None:
            return True
        whole = {output for output, (_, mask) in found.kinks.items() if mask is True}
        return any(kink.outvars[0] not in whole for kink in found.graph.candidates())

    def forward(self, problem: Problem, guess: Guess | None) -> tuple[Problem, Guess | None]:
        return _forward(self._chosen, problem, guess)

    def recover(self, problem: Problem, outcome: Outcome) -> Outcome:
        return _recover(self._chosen, problem, outcome)


def _find_magnitudes(flat: Flat) -> Magnitudes | None:
    functions = flat.functions
    if "abs" not in functions.program.primitives:
        return None
    graph = Graph(spell_out(functions.program.as_written))
    x, direct = graph.jaxpr.invars[-1], []
    places = {x: np.arange(x.aval.size, dtype=np.int32)}
    for equation in graph.equations:
        source = equation.invars[0] if equation.invars else None
        if graph.moves(source) and source in places:
            if equation.primitive.name in _PICKING:
                picked = evaluate(equation, [places[source]])
                places.update(zip(equation.outvars, picked, strict=True))
            elif equation.primitive.name == "abs":
                direct.append(equation)
    masks = choose_kinks(graph, direct, functions, *flat.sides())[0]
    kinks = {output: (places[graph.makers[output].invars[0]], masks[output]) for output in masks}
    return Magnitudes(graph, kinks) if kinks else None


def _together(chosen: Any, z: Array, sign: int) -> Array:
    """p + sign q, along the last axis."""
    size = z.shape[-1] - len(chosen)
    p, q = z[..., :size], sign * z[..., size:]
    return p + q if len(chosen) == size else p.at[..., chosen].add(q)


def _apart(chosen: Array, of_p: Array, of_q: Array) -> Array:
    return join(of_p.at[chosen].max(0), jnp.maximum(-of_q[chosen], 0))


@jax.jit
def _forward(chosen: Array, problem: Problem, guess: Guess | None) -> tuple[Problem, Guess | None]:
    (lower, upper), size = problem.bounds, problem.size
    split = problem._replace(
        x0=_apart(chosen, problem.x0, problem.x0),
        matrix=jnp.pad(problem.matrix, ((0, 0), (0, len(chosen)))),
        lower=join(_apart(chosen, lower, upper), problem.lower[size:]),
        upper=join(_apart(chosen, upper, lower), problem.upper[size:]),
    )
    if guess is None:
        return split, None
    cold = cold_guess(split)
    side, multipliers = (
        join(new[: split.size], old[size:]) for new, old in zip(cold[1:3], guess[1:3], strict=True)
    )
    return split, Guess(_apart(chosen, guess.x, guess.x), side, multipliers, guess.is_warm)


@jax.jit
def _recover(chosen: Array, problem: Problem, inner: Outcome) -> Outcome:
    """The bound of p or of q is the variable's own if it is not zero, or if that is too."""
    (lower, upper), size, wide = problem.bounds, problem.size, len(inner.x)
    outcome = inner.with_variables(lambda z: _together(chosen, z, -1))
    x, of_p = outcome.x, inner.multipliers[:size]
    of_q = jnp.zeros_like(x).at[chosen].set(inner.multipliers[size:wide])
    on_lower = (x == lower) & (jnp.where(lower < 0, -of_q, of_p) > 0)
    on_upper = (x == upper) & (jnp.where(upper > 0, of_p, -of_q) < 0)
    own = jnp.where(jnp.where(on_lower, lower >= 0, upper > 0), of_p, -of_q)
    side = on_lower.astype(jnp.int32) - on_upper.astype(jnp.int32)

    def rows(of_chosen: Array, inner: Array) -> Array:
        return join(inner[:size].at[chosen].set(of_chosen[chosen]), inner[wide:])

    side, fit = rows(side, inner.side), inner.fit
    if fit is not None:
        nothing, free = fit.jacobian[:0, :size], ((side == 0) & ~problem.equality)[:size]
        fit = fit._replace(jacobian=nothing, normals=nothing, free=free)
    return outcome._replace(
        multipliers=rows(jnp.where(on_lower | on_upper, own, 0), inner.multipliers),
        side=side,
        rows=join(x, inner.rows[wide:]),
        conflict=rows(inner.conflict[:size] & ((x == lower) | (x == upper)), inner.conflict),
        units=outcome.units._replace(typical=inner.units.typical[:size]),
        culprit=jnp.where(inner.culprit < size, inner.culprit, inner.culprit - len(chosen)),
        fit=fit,
    )
