"""Checking the arguments of `run` and flattening them into a `Problem`."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp._backend.tracing import Functions, trace
from jaxgp._backend.walk import snapshot
from jaxgp._base import numbers
from jaxgp._base.arrays import join
from jaxgp._base.carried import Carried
from jaxgp._engine.shared.problem import Problem
from jaxgp._problem.calling import call, read_rows, read_value, split_arguments
from jaxgp._problem.constraints import Bounds, Linear, Nonlinear, listed, with_functions
from jaxgp._problem.layout import Layout, Tree, ravel
from jaxgp._problem.limits import read_limits
from jaxgp._problem.matrices import (
    as_array,
    as_function,
    complex_product,
    is_complex_matrix,
    read_matrix,
)

_MOST_DENSE_ENTRIES = 25_000_000
"""The cap on variables x (variables + rows) for dense algebra, which keeps about ten matrices of up
to that size. At the cap they come to 2 GB in float64."""
_MOST_ROWS = 10_000_000
"""The cap on variables + rows. Sparse algebra keeps about fifty vectors of that length."""


class Statement(NamedTuple):
    """A problem as the user gave it."""

    fun: Any
    x0: Any
    args: Any = ()
    bounds: Any = None
    constraints: Any = ()
    maximize: bool = False
    fit: bool = False
    """Whether `fun` gives residuals, the half sum of whose squares is the objective."""
    unlifted: Any = None
    """As in `Problem`."""

    @property
    def size(self) -> int:
        return Tree.of(numbers.read_tree("x0", self.x0)[0]).size

    @property
    def has_linear_rows(self) -> bool:
        return any(isinstance(own, Linear) for own in listed(self.constraints)[0].values())

    def with_complex_rows(self) -> "Statement":
        """With each `Linear` that is complex, or acts on a complex x, as a `Nonlinear`."""
        named, holder = listed(self.constraints)
        of_x = any(Tree.of(numbers.read_tree("x0", self.x0)[0]).complex) if named else False
        changed = {
            name: Nonlinear(complex_product(f"{name}.matrix", own.matrix), own.lower, own.upper)
            for name, own in named.items()
            if isinstance(own, Linear) and (of_x or is_complex_matrix(own.matrix))
        }
        return self._replace(constraints=holder.unflatten((named | changed).values()))

    def without(self, carried: Carried) -> "Statement":
        """With None in place of these leaves. The functions still get them."""

        def restoring(fun: Any) -> Any:
            return (lambda x, *args: fun(carried.restore(x), *args)) if callable(fun) else fun

        bounds = _read_bounds(self.bounds)
        return self._replace(
            fun=restoring(self.fun),
            x0=carried.strip(self.x0),
            bounds=Bounds(carried.strip(bounds.lower), carried.strip(bounds.upper)),
            constraints=with_functions(self.constraints, restoring),
        )


def flatten(statement: Statement, fold: bool = False) -> tuple[Problem, Functions, Layout]:
    """The flat problem, with none of its options yet. Raises for every visible fault.

    With `fold`, the linear constraints become rows of the functions, and no matrix is kept.
    """
    named, holder = listed(statement.constraints)
    (variables, start, bounds) = read_start(statement)
    dtype = start.dtype
    linear = {name: c for name, c in named.items() if isinstance(c, Linear)}
    matrices = {
        n: read_matrix(f"{n}.matrix", c.matrix, len(start), dtype) for n, c in linear.items()
    }
    folded = {name: as_function(matrix) for name, matrix in matrices.items() if fold}
    matrices = {name: matrix for name, matrix in matrices.items() if not fold}
    nonlinear = {name: c.fun for name, c in named.items() if isinstance(c, Nonlinear)}
    functions, found, residuals = _trace_model(statement, folded, nonlinear, variables, dtype)
    trees = {name: Tree.array(matrix.shape[:-1]) for name, matrix in matrices.items()} | found
    _check_size(len(start), count := sum(tree.size for tree in trees.values()))
    if matrices:
        check_dense_size(len(start), count)

    limits, starts = [bounds], {}
    for name, tree in trees.items():
        starts[name] = sum(len(lower) for lower, _ in limits)
        limits.append(read_limits(name, named[name], tree, dtype))

    blocks = [as_array(m).reshape(-1, len(start)) for m in (np.zeros(0, dtype), *matrices.values())]
    problem = Problem(
        *map(snapshot, [start, *map(numbers.join, (blocks, *zip(*limits, strict=True)))])
    )
    by_user = tuple(trees[name] for name in named), tuple(starts[name] for name in named), holder
    sign = -1.0 if statement.maximize else 1.0
    problem = problem._replace(unlifted=statement.unlifted)
    return problem, functions, Layout(variables, *by_user, sign, residuals)


def read_start(statement: Statement) -> tuple[Tree, Any, tuple[Any, Any]]:
    """The tree of `x0`, and that and its bounds as flat arrays."""
    bounds = _read_bounds(statement.bounds)
    leaves, structure = numbers.read_tree("x0", statement.x0)
    variables = Tree.of(leaves)._replace(structure=structure)
    _check_size(variables.size, 0)
    dtype = numbers.working_dtype(leaves)
    start = numbers.join([leaf.reshape(-1).astype(dtype) for leaf in numbers.real_parts(leaves)])
    numbers.check_finite("x0", start)
    return variables, start, read_limits("bounds", bounds, variables, dtype)


def limited_sides(statement: Statement, problem: Problem, layout: Layout) -> tuple[Any, Any]:
    """Which nonlinear rows have a lower limit, and which an upper.

    A traced limit that is a constraint's only one counts as finite, so the answer is known now.
    """
    found = [(np.zeros(0, bool),) * 2]
    given = listed(statement.constraints)[0].values()
    rows = zip(layout.starts, layout.constraints, given, strict=True)
    for start, tree, constraint in sorted(rows, key=lambda row: row[0]):
        if start >= problem.linear_count:
            lower, upper = read_limits("", constraint, tree, problem.x0.dtype)
            below, above = lower > -np.inf, upper < np.inf
            if numbers.is_traced(upper) and not (numbers.is_traced(lower) or below.any()):
                above = ~below
            elif numbers.is_traced(lower) and not (numbers.is_traced(upper) or above.any()):
                below = ~above
            found.append((below, above))
    below, above = map(numbers.join, zip(*found, strict=True))
    return below, above


def _trace_model(
    statement: Statement,
    folded: dict[str, Any],
    nonlinear: dict[str, Any],
    variables: Tree,
    dtype: np.dtype,
) -> tuple[Functions, dict[str, Tree], Tree | None]:
    """The functions, the shape of each nonlinear constraint, and that of a fit's residuals."""
    arguments, restore = split_arguments(statement.args)
    shapes: dict[str, Tree] = {}
    residuals: list[Tree] = []

    def evaluate(*data_then_x: Array) -> list[Array]:
        inputs = (variables.unravel(data_then_x[-1]), *restore(data_then_x[:-1]))
        output = call("residuals" if statement.fit else "fun", statement.fun, inputs)
        rows = [product(data_then_x[-1]) for product in folded.values()]
        rows += [
            read_rows(f"{name}.fun", call(f"{name}.fun", fun, inputs), dtype)
            for name, fun in nonlinear.items()
        ]
        shapes.update(zip([*folded, *nonlinear], map(Tree.of, rows), strict=True))
        flat_rows = ravel(rows, dtype)
        if statement.fit:
            flat, tree = _read_residuals(output, dtype)
            residuals.append(tree)
            value = jnp.sum(flat**2) / 2
            return [join(value[None], flat_rows), value, flat_rows, join(flat, flat_rows)]
        value = read_value("fun", output, dtype)
        if value.size != 1:
            raise ValueError(f"fun must return a scalar, but it returned shape {value.shape}")
        value = (-value if statement.maximize else value).reshape(())
        return [join(value[None], flat_rows), value, flat_rows]

    functions = trace(evaluate, jax.ShapeDtypeStruct((variables.size,), dtype), arguments)
    return functions, shapes, residuals[0] if residuals else None


def _read_residuals(output: Any, dtype: np.dtype) -> tuple[Array, Tree]:
    leaves, structure = numbers.read_tree("the value of residuals", output)
    tree = Tree.of(leaves)._replace(structure=structure)
    if tree.size == 0:
        raise ValueError(f"residuals must return at least one number, not {output!r:.80}")
    return ravel(leaves, dtype), tree


def _read_bounds(bounds: Any) -> Bounds:
    if bounds is not None and not isinstance(bounds, Bounds):
        raise TypeError(
            f"bounds must be jaxgp.Bounds(lower=..., upper=...), not {type(bounds).__name__}: "
            "with two variables, a pair per variable cannot be told from (lower, upper)"
        )
    return Bounds() if bounds is None else bounds


def _check_size(size: int, rows: int) -> None:
    if size == 0:
        raise ValueError("x0 must hold at least one number")
    if size + rows > _MOST_ROWS:
        raise ValueError(f"{_too_large(size, rows)}, and the limit on their sum is {_MOST_ROWS:,}")


def fits_dense_algebra(size: int, rows: int) -> bool:
    return size * (size + rows) <= _MOST_DENSE_ENTRIES


def check_dense_size(size: int, rows: int, why_dense: str = "") -> None:
    if not fits_dense_algebra(size, rows):
        raise ValueError(
            f"{_too_large(size, rows)}, but dense algebra is limited to variables * (variables + "
            f"rows) <= {_MOST_DENSE_ENTRIES:,}. {why_dense}".strip()
        )


def _too_large(size: int, rows: int) -> str:
    return f"the problem is too large: x0 has {size} variables and constraints has {rows} rows"
