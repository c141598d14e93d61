"""`abs` of the variables themselves on the matrix-free route, which has no room for a row apiece.

Such a variable is written as p - q, with p, q >= 0, and its magnitude as p + q.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._backend.walk import bind, interpret
from jaxgp._base import numbers
from jaxgp._base.arrays import join, largest
from jaxgp._base.tolerances import tolerances
from jaxgp._fit_result import FitResult
from jaxgp._interface.lifted import in_own_terms
from jaxgp._interface.on_kinks import doubt
from jaxgp._problem.constraints import Bounds, Nonlinear
from jaxgp._problem.flatten import Statement
from jaxgp._reformulate.graph import Graph
from jaxgp._result import PerConstraint, Result
from jaxgp._solve.routes import Flat


class Split(NamedTuple):
    flat: Flat
    graph: Graph
    kinks: dict[Any, tuple[np.ndarray, Any]]
    """These two are as in `Magnitudes`."""
    chosen: np.ndarray
    """The variables that are split. Each keeps its place for p, and the q follow all of them."""

    @classmethod
    def of(cls, statement: Statement, flat: Flat) -> "Split | None":
        found = flat.magnitudes(statement)
        return None if found is None else cls(flat, *found, np.unique(found.places))

    def _apart(self, of_p: Any, of_q: Any) -> Any:
        """An array for z: this one but at the chosen places, whose p and q are given."""
        marked = np.isin(np.arange(self.flat.problem.size), self.chosen)
        xp = jnp if numbers.is_traced((of_p, of_q)) else np
        return numbers.join(
            [xp.where(marked, xp.maximum(of_p, 0), of_p), xp.maximum(-of_q, 0)[self.chosen]]
        )

    def _together(self, z: Array, sign: int = -1) -> Array:
        size = self.flat.problem.size
        if len(self.chosen) == size:
            return z[:size] + sign * z[size:]
        return z[:size].at[self.chosen].add(sign * z[size:])

    def statement(self) -> Statement:
        problem, functions, layout, _ = self.flat
        shared, (lower, upper) = len(functions.data) - functions.arguments, problem.bounds

        def outputs(z: Array, *arguments: Any) -> list[Array]:
            magnitudes = self._together(z, 1)

            def apply(equation: Any, *operands: Any) -> Sequence[Any]:
                if not equation.outvars or equation.outvars[0] not in self.kinks:
                    return bind(equation, *operands)
                places, mask = self.kinks[equation.outvars[0]]
                own, x = magnitudes[places], operands[0]
                return [own if mask is True else jnp.where(mask, own, jnp.maximum(x, -x))]

            inputs = [*functions.data[:shared], *arguments, self._together(z)]
            return interpret(self.graph.closed, inputs, apply)

        def fun(*at: Any) -> Array:
            found = outputs(*at)
            return found[1] if layout.residuals is None else found[3][: layout.residuals.size]

        limits = problem.lower[problem.size :], problem.upper[problem.size :]
        return Statement(
            fun,
            self._apart(problem.x0, problem.x0),
            tuple(functions.data[shared:]),
            Bounds(self._apart(lower, upper), self._apart(upper, lower)),
            [Nonlinear(lambda *at: outputs(*at)[2], *limits)],
            fit=layout.residuals is not None,
        )

    def start(self, earlier: Result) -> Result:
        layout = self.flat.layout
        x, rows = (
            join(*map(jnp.ravel, jax.tree.leaves(a))) for a in (earlier.x, earlier.multipliers)
        )
        z, rows = self._apart(x, x), layout.sign * rows[layout.row_order()][len(x) :]
        return replace(earlier, x=z, multipliers=PerConstraint(jnp.zeros_like(z), (rows,)))

    def result(self, inner: Result) -> Result:
        """The bound of p or of q is the variable's own if it is not zero, or if that is too."""
        problem, functions, layout, _ = self.flat
        size, (lower, upper) = problem.size, problem.bounds
        x = self._together(inner.x)
        forces, chosen = inner.multipliers.bounds, self.chosen
        of_p, of_q = forces[:size], jnp.zeros_like(x).at[chosen].set(forces[size:])
        marked = np.isin(np.arange(size), chosen)
        on_lower = (x == lower) & (jnp.where(lower < 0, -of_q, of_p) > 0)
        on_upper = (x == upper) & (jnp.where(upper > 0, of_p, -of_q) < 0)
        by_p = jnp.where(on_lower, lower >= 0, upper > 0)
        own = jnp.where(
            marked, jnp.where(on_lower | on_upper, jnp.where(by_p, of_p, -of_q), 0), of_p
        )
        active = jnp.where(
            marked, on_lower | on_upper | (lower == upper), inner.active.bounds[:size]
        )

        def per_constraint(bounds: Array, rows: Array) -> PerConstraint:
            return PerConstraint(
                layout.variables.unravel(bounds), layout.constraints(join(bounds, rows))
            )

        history = inner.history and inner.history._replace(
            x=layout.variables.unravel(jax.vmap(self._together)(inner.history.x)),
            fun=layout.sign * inner.history.fun,
        )
        culprit = jnp.where(inner._culprit < size, inner._culprit, inner._culprit - len(chosen))
        result = replace(
            inner,
            x=layout.variables.unravel(x),
            fun=layout.sign * inner.fun,
            multipliers=per_constraint(
                layout.sign * own, layout.sign * inner.multipliers.constraints[0]
            ),
            active=per_constraint(active, inner.active.constraints[0]),
            history=None,
            _culprit=culprit,
        )
        if isinstance(result, FitResult) and layout.residuals is not None:
            nothing = result._slopes[:0, :size]
            residuals = layout.residuals.unravel(result.residuals)
            result = replace(
                result, residuals=residuals, _slopes=nothing, _normals=nothing, _free=~active
            )
        result = replace(in_own_terms(layout, problem, functions, result), history=history)
        slack = (
            100
            * tolerances(x).optimality
            * (jnp.abs(inner.fun) + largest(lax.stop_gradient(x * of_p)))
        )
        return doubt(result, jnp.abs(layout.sign * result.fun - inner.fun) > slack)
