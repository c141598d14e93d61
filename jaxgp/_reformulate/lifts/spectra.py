"""The least and the largest eigenvalue, or singular value.

A new t is at most the least eigenvalue of M if M - t I = F F for some symmetric F, whose entries
become variables too. That is sound because the certificate checks the second-order conditions
(Lourenço, Fukuda and Fukushima, 2018; Ding and Wright, 2023). The singular values of A are the
roots of the eigenvalues of A'A.
"""

import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._backend.walk import kind
from jaxgp._base.caller import level_of_the_caller
from jaxgp._base.tolerances import tolerances
from jaxgp._reformulate.graph import Graph
from jaxgp._reformulate.lifts.stage import Additions, Handler, Model

MOST_ORDER = 40
"""F has half its square in entries, and they are coupled too closely for sparse algebra."""
_MIXING = ("reduce_sum", "reduce_prod", "dot_general", "cumsum", "cumprod")
_INSET = 0.1
"""F begins with eigenvalues whose squares are at least this share of the largest. A zero one would
have no slope."""


def lift_spectra(model: Model) -> dict[int, Handler]:
    graph, handlers = model.graph, dict[int, Handler]()
    for equation in graph.equations:
        if kind(equation) not in ("eigh", "svd") or not graph.moves(equation.invars[0]):
            continue
        values = equation.outvars[kind(equation) == "eigh"]
        vectors = any(graph.users[own] for own in equation.outvars if own is not values)
        if vectors or values.aval.shape[-1] < 2 or equation.params.get("subset_by_index"):
            continue
        up, down = (_rising(equation, own) for own in model.pushes([values])[0])
        least, largest = bool(down[..., 0].any()), bool(up[..., -1].any())
        if not (least or largest) or _is_mixed(graph, values, values.aval.size // up.shape[-1]):
            continue
        if (order := up.shape[-1] * (1 + (equation.invars[0].aval.dtype.kind == "c"))) > MOST_ORDER:
            warnings.warn(
                f"jaxgp solves a repeated eigenvalue or singular value only up to order "
                f"{MOST_ORDER}, and this matrix has {order}. It will fail if the optimum has one.",
                RuntimeWarning,
                stacklevel=level_of_the_caller(),
            )
        else:
            handlers[id(equation)] = partial(_between_ends, equation, least, largest)
    return handlers


def _rising(equation: Any, values: Any) -> Any:
    return values if kind(equation) == "eigh" else values[..., ::-1]


def _is_mixed(graph: Graph, values: Any, matrices: int) -> bool:
    """Whether several of one matrix are summed, so that those between the ends matter too."""
    return values.aval.size > matrices and any(
        user.primitive.name in _MIXING
        or (
            user.primitive.name != "concatenate"
            and any(_is_mixed(graph, own, matrices) for own in user.outvars)
        )
        for user in graph.users[values]
    )


def _between_ends(
    equation: Any, least: bool, largest: bool, added: Additions, _: Any, operand: Array
) -> Sequence[Any]:
    """The values between the ends are made up, and so is an end that nothing pushes outward."""
    matrix, power = _symmetric(equation, operand), 1 if kind(equation) == "eigh" else 2
    mean = jnp.diagonal(matrix, 0, -2, -1).mean(-1, keepdims=True)
    aside = mean**2 * lax.rsqrt(mean**2 + tolerances(mean).eps ** 1.3) / 2
    low, high = (
        _end(added, matrix, sign, power) if pushed else _root(mean - sign * aside, power)
        for sign, pushed in ((1, least), (-1, largest))
    )
    own = equation.outvars[power == 1].aval
    shares = np.broadcast_to(np.linspace(0, 1, own.shape[-1], dtype=own.dtype), own.shape)
    made_up = np.r_[not least, np.ones(own.shape[-1] - 2, bool), not largest]
    outputs = [jnp.zeros(other.aval.shape, other.aval.dtype) for other in equation.outvars]
    values = added.gauged((1 - shares) * low + shares * high, made_up)
    outputs[power == 1] = _rising(equation, values)
    return outputs


def _root(value: Array, power: int) -> Array:
    return value if power == 1 else value * lax.rsqrt(value + tolerances(value).eps ** 1.3)


def _symmetric(equation: Any, operand: Array) -> Array:
    """A real matrix with the same eigenvalues, or with the squares of the singular values."""
    if kind(equation) == "svd":
        tall = operand if operand.shape[-2] >= operand.shape[-1] else operand.mT
        matrix = tall.mT.conj() @ tall
    else:
        given = operand if equation.params["lower"] else operand.mT
        matrix = jnp.tril(given) + jnp.tril(given, -1).mT.conj()
    if matrix.dtype.kind != "c":
        return matrix
    return jnp.block([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]])


def _end(added: Additions, matrix: Array, sign: int, power: int) -> Array:
    """A t for which sign (M - t**power I) is the square of a symmetric matrix."""
    order, (values, vectors) = matrix.shape[-1], jnp.linalg.eigh(matrix)
    end = values[..., :1] if sign > 0 else values[..., -1:]
    t = added.variables(end) if power == 1 else added.variables(jnp.sqrt(jnp.abs(end)), lower=0.0)
    size = jnp.max(jnp.abs(values), axis=-1, keepdims=True)
    squares = jnp.maximum(jnp.abs(values - end), _INSET * jnp.where(size > 0, size, 1))
    rows, columns = np.triu_indices(order)
    places = np.zeros((order, order), np.int32)
    places[rows, columns] = places[columns, rows] = np.arange(len(rows))
    start = (vectors * jnp.sqrt(squares)[..., None, :]) @ vectors.mT
    root = added.variables(start[..., rows, columns])[..., places]
    shift = t**power * np.broadcast_to(rows == columns, (*t.shape[:-1], len(rows))).astype(t.dtype)
    added.require(sign * (matrix[..., rows, columns] - shift) - (root @ root)[..., rows, columns])
    return t
