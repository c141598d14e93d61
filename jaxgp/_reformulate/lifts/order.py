"""Weighted sums of sorted values, such as an expected shortfall.

The k largest of r sum to the least of k t + sum(max(r - t, 0)) over t (Ogryczak and Tamir, 2003).
Sorted values that get the same weight may each be replaced by their mean, which is a difference of
two such sums. So it takes one t, and a variable for each value, wherever the weight changes.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxgp._backend.walk import bind, is_literal
from jaxgp._base.arrays import uneven
from jaxgp._base.numbers import is_traced
from jaxgp._base.tolerances import tolerances
from jaxgp._reformulate.graph import Graph, is_real
from jaxgp._reformulate.lifts.stage import MOST_ADDED, Additions, Handler, Model
from jaxgp._reformulate.monotonicity import PLACING, Fixed

_LINEAR = (*PLACING, "neg", "mul", "div", "dot_general", "convert_element_type")


def lift_sorts(model: Model) -> dict[int, Handler]:
    graph, handlers = model.graph, dict[int, Handler]()
    for equation in graph.equations:
        if equation.primitive.name not in ("sort", "top_k"):
            continue
        values, others = equation.invars[0], equation.outvars[1:]
        plain = equation.params.get("num_keys", 1) == 1 and not any(graph.users[a] for a in others)
        if (
            plain
            and graph.moves(values)
            and is_real(values)
            and values.aval.shape[_axis(equation)] > 1
        ):
            cuts = _cuts(model, equation, 1) or _cuts(model, equation, -1)
            if cuts and len(cuts) * values.aval.size <= MOST_ADDED:
                handlers[id(equation)] = partial(_in_blocks, equation, cuts)
    return handlers


def _axis(equation: Any) -> int:
    return equation.params.get("dimension", equation.params.get("axis", -1))


def _as_given(equation: Any, falling: Any) -> Any:
    """The output, from all the values in falling order along the last axis."""
    own = falling[..., : equation.params["k"]] if "k" in equation.params else falling[..., ::-1]
    return jnp.moveaxis(own, -1, _axis(equation))


def _cuts(model: Model, equation: Any, order: int) -> list[int]:
    """Each k after which the weight falls. There are none unless every use is convex."""
    shape = np.moveaxis(np.empty(equation.invars[0].aval.shape, bool), _axis(equation), -1).shape
    region, sums = _linear_uses(model.graph, equation.outvars[0], int(np.prod(shape[:-1])))
    fixed, dtype = Fixed(model.graph, model.stand_ins(order)), equation.invars[0].aval.dtype

    def uses(falling: Any) -> list[Any]:
        known = {equation.outvars[0]: _as_given(equation, falling)}
        for own in region:
            operands = (
                fixed.value(a) if is_literal(a) or a not in known else known[a] for a in own.invars
            )
            known.update(zip(own.outvars, bind(own, *operands), strict=True))
        return [known[atom] for atom in sums]

    cuts = np.zeros(shape[-1] - 1, bool)
    with jax.ensure_compile_time_eval():
        zeros, pull_back = jax.vjp(uses, np.zeros(shape, dtype))
        for place, push in enumerate(model.pushes(sums)):
            for sign, pushed in zip((1, -1), push, strict=True):
                own = sign * pushed * uneven(pushed.ravel().astype(dtype)).reshape(pushed.shape)
                (weights,) = pull_back(
                    [*zeros[:place], own.astype(zeros[place].dtype), *zeros[place + 1 :]]
                )
                if is_traced(weights):
                    return []
                falls = -np.diff(weights).reshape(-1, len(cuts))
                slack = 10 * tolerances(dtype).rounding * np.abs(weights).max()
                if np.any(falls < -slack):
                    return []
                cuts |= np.any(falls > slack, axis=0)
    return (1 + np.flatnonzero(cuts)).tolist()


def _linear_uses(graph: Graph, values: Any, lanes: int) -> tuple[list[Any], list[Any]]:
    """The equations that are linear in the values alone, up to where one number is left for each
    lane. And what the rest of the program takes from those."""
    region, within = [], [values]
    for equation in graph.equations:
        moving = list(filter(graph.moves, equation.invars))
        open_ = bool(moving) and all(a in within and a.aval.size > lanes for a in moving)
        divides = equation.primitive.name == "div" and graph.moves(equation.invars[1])
        linear = equation.primitive.name in _LINEAR and len(moving) == 1 and not divides
        if open_ and linear and all(map(is_real, equation.outvars)):
            region.append(equation)
            within += equation.outvars
    inner, outputs = set(map(id, region)), set(map(id, graph.jaxpr.outvars))
    return region, [
        atom
        for atom in within
        if id(atom) in outputs or not inner.issuperset(map(id, graph.users[atom]))
    ]


def _in_blocks(
    equation: Any, cuts: list[int], added: Additions, _: Any, *operands: Any
) -> Sequence[Any]:
    values = jnp.moveaxis(operands[0], _axis(equation), -1)
    ends, counts = np.r_[0, cuts, values.shape[-1]], np.array(cuts, values.dtype)
    levels = added.variables(jnp.sort(values)[..., values.shape[-1] - ends[1:-1]])
    excesses = added.hinge(values[..., None, :] - levels[..., None])
    largest = jnp.broadcast_to(counts, levels.shape) * levels + excesses.sum(-1)
    whole = values.sum(-1, keepdims=True)
    blocks = jnp.diff(jnp.concatenate([jnp.zeros_like(whole), largest, whole], -1))
    means = (
        jnp.broadcast_to(blocks[..., k : k + 1] / length, (*values.shape[:-1], length))
        for k, length in enumerate(np.diff(ends).tolist())
    )
    unused = (jnp.zeros(own.aval.shape, own.aval.dtype) for own in equation.outvars[1:])
    return [_as_given(equation, jnp.concatenate(list(means), -1)), *unused]
