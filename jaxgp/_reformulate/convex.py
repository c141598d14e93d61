"""The model with a new variable for each convex kink, and rows that keep it above the kink.

    max(a, b) = b + p, where p >= 0 and p - (a - b) >= 0
    abs(z)    = max(z, -z)
    max(z_i)  = t,     where t - z_i >= 0

and likewise for min. Nothing gains from a slack in those rows, so the optima are the same.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp._backend.tracing import Functions
from jaxgp._backend.walk import bind, interpret
from jaxgp._base.arrays import join
from jaxgp._base.numbers import is_traced
from jaxgp._engine.shared.problem import Problem
from jaxgp._reformulate.graph import KINKS, RISING, Graph, spell_out
from jaxgp._reformulate.monotonicity import PLACING, Monotonicity, find_monotonicity
from jaxgp._reformulate.protocol import Refused

_MOST_KINKS = 1_000_000
"""Each adds a variable and a row. More would take gigabytes just to look at."""
_SUMMING = (*PLACING, "add", "sub", "neg", "mul", "div", "convert_element_type", "jit")


class EpigraphForm(NamedTuple):
    functions: Functions
    """Of x and the new variables. The new rows follow the others."""
    tight: Functions
    """From x to the new variables at their least, the new rows there, and the limits of both."""
    variables: int
    owners: np.ndarray
    """For each new row, which of the new variables it belongs to."""
    paired: Functions | None
    """If each new variable has one row: `functions`, should every traced weight have the sign that
    lets its kink be replaced."""
    mixed: bool
    """Whether some kinks stay as written. One of them may cancel one that was replaced."""


class _Addition(NamedTuple):
    """What one kink adds."""

    least: Array
    rows: Array
    lower: Array
    upper: Array
    row_lower: Array
    owners: np.ndarray


def epigraph_form(
    problem: Problem, functions: Functions, sides: Callable[[], Any]
) -> EpigraphForm | None:
    """None if the model has no kink that can be replaced.

    `sides()` says which of its rows have a lower limit, and which an upper.
    """
    if not functions.program.primitives.keys() & KINKS:
        return None
    graph = Graph(spell_out(functions.program.as_written))
    kinks = graph.candidates()
    if sum(kink.invars[0].aval.size for kink in kinks) > _MOST_KINKS:
        _refuse_if_summed(problem, graph, kinks)
        return None
    masks, mixed = choose_kinks(graph, kinks, functions, *sides())
    if not masks:
        return None
    count = sum(output.aval.size for output in masks)
    owners: list[np.ndarray] = []

    def evaluate(lifted: bool, masks: dict[Any, Any], data: list[Array], z: Array) -> list[Array]:
        x, new = z[: problem.size], z[problem.size :] if lifted else None
        outputs, additions = _evaluate(graph, masks, [*data, x], new)
        owners[:] = [added.owners for added in additions]
        columns = [
            join(*(part.ravel() for part in column))
            for column in zip(*(p[:-1] for p in additions), strict=True)
        ]
        if not lifted:
            return columns
        return [part if part.ndim == 0 else join(part, columns[1]) for part in outputs]

    def traced(lifted: bool, masks: dict[Any, Any]) -> Functions:
        return functions.retraced(partial(evaluate, lifted, masks), problem.size + lifted * count)

    whole, tight, paired = traced(True, masks), traced(False, masks), None
    if all("axes" not in graph.makers[output].params for output in masks):
        hopeful = dict.fromkeys(masks, True)
        paired = traced(True, hopeful) if is_traced(list(masks.values())) else whole
    return EpigraphForm(whole, tight, count, np.concatenate(owners, dtype=np.int32), paired, mixed)


def _refuse_if_summed(problem: Problem, graph: Graph, kinks: Sequence[Any]) -> None:
    """An optimum rests on many of the kinks that are summed, but on few of a network's."""

    def bends(user: Any) -> bool:
        return user.primitive.name not in _SUMMING or (
            user.primitive.name == "mul" and all(map(graph.moves, user.invars))
        )

    summed = [kink for kink in kinks if not graph.reaches(kink.outvars[0], bends)]
    if (count := sum(kink.invars[0].aval.size for kink in summed)) > max(_MOST_KINKS, problem.size):
        raise Refused(
            f"the problem is too large: x0 has {problem.size} variables, but the model sums "
            f"{count:,} kinks, and the limit is {_MOST_KINKS:,}. Smooth them, or take fewer."
        )


def choose_kinks(
    graph: Graph, kinks: Sequence[Any], functions: Functions, below: Any, above: Any
) -> tuple[dict[Any, Any], bool]:
    """For the output of each kink to replace, which entries: an array, or True for all. And whether
    any entry is known to stay."""
    if not kinks:
        return {}, False
    with jax.ensure_compile_time_eval():
        on_values = Monotonicity(jnp.append(True, above), jnp.append(False, below))
        senses = find_monotonicity(graph, [k.outvars[0] for k in kinks], functions.data, on_values)
        found = {k.outvars[0]: _replaceable(k, p) for k, p in zip(kinks, senses, strict=True)}
    masks = {output: mask for output, mask in found.items() if mask is not False}
    for kink in kinks:  # the largest magnitude needs no variable for each magnitude
        if masks.get(kink.outvars[0]) is True and (inner := graph.magnitudes_under(kink)):
            masks.pop(inner.outvars[0], None)
    return masks, any(mask is not True and not is_traced(mask) for mask in found.values())


def _replaceable(kink: Any, sense: Monotonicity | None) -> Any:
    """The entries whose slack could only do harm: True for all, False for none, else an array."""
    if sense is None:
        return False
    harm, gain = sense if kink.primitive.name in RISING else sense.reversed()
    if is_traced(mask := harm & ~gain):
        return mask
    mask = np.asarray(mask)
    return bool(mask.all()) if mask.all() or not mask.any() else mask


def _evaluate(
    graph: Graph, masks: dict[Any, Any], inputs: Sequence[Any], new: Array | None
) -> tuple[list[Array], list[_Addition]]:
    """The outputs with the `new` variables in place of the kinks, or with them at their least."""
    additions: list[_Addition] = []
    signed: dict[Any, Array] = {}

    def apply(equation: Any, *operands: Any) -> Sequence[Any]:
        found, output = bind(equation, *operands), equation.outvars[0] if equation.outvars else None
        if equation.primitive.name == "abs":
            signed[output] = operands[0]
        if output not in masks:
            return found
        start = sum(added.least.size for added in additions)
        own = None if new is None else new[start : start + found[0].size].reshape(found[0].shape)
        if "axes" in equation.params:
            inner = graph.magnitudes_under(equation) if masks[output] is True else None
            sides = operands if inner is None else [s * signed[inner.outvars[0]] for s in (1, -1)]
            value, added = _of_many(equation, jnp.stack(sides), found[0], own, masks[output])
        else:
            value, added = _of_two(graph, equation, operands, own, masks[output])
        additions.append(added._replace(owners=start + added.owners.ravel()))
        return [value if masks[output] is True else jnp.where(masks[output], value, found[0])]

    return interpret(graph.closed, inputs, apply), additions


def _of_two(
    graph: Graph, kink: Any, operands: Sequence[Any], own: Any, mask: Any
) -> tuple[Array, _Addition]:
    sign = 1 if kink.primitive.name in RISING else -1
    if kink.primitive.name == "abs":
        base, lead = -operands[0], 2 * operands[0]
    else:
        # The base is added back, so it must not be a threshold that is far away or infinite.
        zeros = [graph.literal(atom) == 0 for atom in kink.invars]
        index = 0 if zeros[0] or not (zeros[1] or graph.moves(kink.invars[1])) else 1
        base, other = operands[index], operands[1 - index]
        lead = sign * (other - base)
        if not graph.moves(kink.invars[1 - index]):
            mask = mask & (sign * other > -jnp.inf)
    least = jnp.where(mask, jnp.maximum(lead, 0), 0)
    own = least if own is None else own
    zero, endless = jnp.zeros_like(least), jnp.full_like(least, jnp.inf)
    rows = own - lead if mask is True else jnp.where(mask, own - lead, 0)
    limits = zero, jnp.where(mask, endless, 0), jnp.where(mask, zero, -endless)
    return base + sign * own, _Addition(least, rows, *limits, np.arange(least.size))


def _of_many(
    kink: Any, sides: Array, extreme: Array, own: Any, mask: Any
) -> tuple[Array, _Addition]:
    sign, axes = 1 if kink.primitive.name in RISING else -1, kink.params["axes"]
    least = jnp.where(mask, extreme, 0)
    own = least if own is None else own
    wanted = jnp.expand_dims(jnp.broadcast_to(mask, least.shape), axes)[None]
    rows = sign * (jnp.expand_dims(own, axes)[None] - sides)
    endless = jnp.where(mask, jnp.full_like(least, jnp.inf), 0)
    # An entry that is masked out by an infinity can never be the extreme.
    rows = jnp.where(wanted & (rows != jnp.inf), rows, 1)
    owners = np.broadcast_to(np.arange(least.size).reshape(wanted.shape), rows.shape)
    return own, _Addition(least, rows, -endless, endless, jnp.zeros_like(rows), owners)
