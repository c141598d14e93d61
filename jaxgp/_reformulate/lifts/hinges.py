"""Relaxing the kinks that no sign shows to be convex, in the hope that they come out tight.

Each is a smooth term plus a multiple of max(a, 0), which becomes a variable at or above that. Kinks
of one argument share it, since max(-a, 0) = max(a, 0) - a. A `where` that switches between two
multiples of its own condition is such a kink too.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from jaxgp._reformulate.graph import COMPARISONS, RISING, STEPS, Graph, is_real
from jaxgp._reformulate.library import operation
from jaxgp._reformulate.lifts.stage import Additions, Handler, Model

Terms = dict[Any, float]
"""A sum of variables with numbers for weights. The constant is under None."""
Factor = Callable[[Callable[[Any], Any]], Any]
"""Works out something that does not depend on x, given a reader of variables."""


class _Hinge(NamedTuple):
    """`base + factor * max(a, 0)`, for an argument a with these terms."""

    equation: Any
    base: Terms
    factor: Factor
    argument: Terms


def relax_hinges(model: Model, opened: bool) -> dict[int, Handler] | None:
    """None if some switch is no hinge. Unless a loop was `opened`, only sharing gives any hope."""
    graph = model.graph
    kinks = [kink for kink in graph.candidates() if "axes" not in kink.params]
    hinges = [own for kink in kinks if (own := _of_extreme(graph, kink))]
    for equation in graph.equations:
        if operation(equation) in STEPS and any(
            graph.moves(a) and is_real(a) for a in equation.invars
        ):
            if (found := _of_selections(graph, equation)) is None:
                return None
            hinges += found
    uses = Counter(map(_key, hinges))
    if not opened and len(uses) == len(hinges):
        return {}
    pushes = model.pushes([own.equation.outvars[0] for own in hinges])
    doubted = {
        _key(own)
        for own, push in zip(hinges, pushes, strict=True)
        if (name := operation(own.equation)) == "select_n" or np.any(push[name in RISING])
    }
    if not opened and any(uses[key] == 1 for key in doubted):
        return {}
    return {id(own.equation): partial(_relaxed, own) for own in hinges if _key(own) in doubted}


def _relaxed(hinge: _Hinge, added: Additions, read: Any, *_: Any) -> Sequence[Any]:
    output = hinge.equation.outvars[0].aval
    if _key(hinge) not in added.shared:
        lead = jnp.broadcast_to(_value(hinge.argument, read), output.shape)
        added.shared[_key(hinge)] = hinge.argument, lead, added.hinge(lead)
    argument, lead, above = added.shared[_key(hinge)]
    weight = _multiple(hinge.argument, argument)
    above = weight * (above if weight > 0 else lead - above)
    return [(_value(hinge.base, read) + hinge.factor(read) * above).astype(output.dtype)]


def _of_extreme(graph: Graph, kink: Any) -> _Hinge | None:
    first = _terms(graph, kink.invars[0])
    if kink.primitive.name == "abs":
        hinge = _Hinge(kink, _sum((first, -1)), lambda _: 2.0, first)
    else:
        second, sign = _terms(graph, kink.invars[1]), 1 if kink.primitive.name in RISING else -1
        hinge = _Hinge(kink, second, lambda _: sign, _sum((first, sign), (second, -sign)))
    usable = np.isfinite([*hinge.argument.values()]).all() and hinge.argument.keys() - {None}
    return hinge if usable else None


def _of_selections(graph: Graph, step: Any, comparison: Any = None) -> list[_Hinge] | None:
    """The hinges that a comparison makes; None if it has any other use."""
    comparison, found = comparison or step, list[_Hinge]()
    if (sign := COMPARISONS.get(operation(comparison))) is None:
        return None
    argument = _sum(
        *((_terms(graph, a), w) for a, w in zip(comparison.invars, (sign, -sign), strict=True))
    )
    for user in graph.users[step.outvars[0]]:
        own = None
        if user.primitive.name == "select_n" and len(user.invars) == 3 and is_real(user.invars[1]):
            base, other = (_terms(graph, atom) for atom in user.invars[1:])
            factor = _quotient(graph, _sum((other, 1), (base, -1)), argument)
            own = factor and [_Hinge(user, base, factor, argument)]
        elif user.primitive.name == "convert_element_type" and not is_real(user.outvars[0]):
            own = _of_selections(graph, user, comparison)
        if own is None or not argument.keys() - {None}:
            return None
        found += own
    return found


def _quotient(graph: Graph, terms: Terms, argument: Terms) -> Factor | None:
    """The factor by which the terms are a multiple of the argument, if it does not depend on x."""
    scaled, rest = list[Factor](), dict(terms)
    for atom in terms:
        maker = graph.makers.get(atom)
        if atom in argument or maker is None or maker.primitive.name not in ("mul", "div"):
            continue
        power = 1 if maker.primitive.name == "mul" else -1
        own, fixed = maker.invars[:: -1 if power == 1 and graph.moves(maker.invars[1]) else 1]
        if not graph.moves(fixed) and (inner := _quotient(graph, _terms(graph, own), argument)):
            scaled.append(partial(_times, rest.pop(atom), inner, fixed, power))
    if rest and _direction(rest) != _direction(argument):
        return None
    number = _multiple(rest, argument) if rest else 0.0
    return lambda read: sum((own(read) for own in scaled), number)


def _times(weight: float, inner: Factor, fixed: Any, power: int, read: Any) -> Any:
    return weight * inner(read) * read(fixed) ** power


def _terms(graph: Graph, atom: Any, depth: int = 8) -> Terms:
    if (number := graph.literal(atom)) is not None:
        return _sum(({None: float(number)}, 1))
    maker = graph.makers.get(atom)
    name = maker.primitive.name if maker is not None and depth else None
    if maker is not None and name in ("add", "sub", "neg"):
        signs = {"add": (1, 1), "sub": (1, -1), "neg": (-1,)}[name]
        parts = (_terms(graph, own, depth - 1) for own in maker.invars)
        return _sum(*zip(parts, signs, strict=True))
    if maker is not None and name in ("mul", "div"):
        for own, other in [maker.invars, *[maker.invars[::-1]] * (name == "mul")]:
            if number := graph.literal(other):
                return _sum(
                    (_terms(graph, own, depth - 1), number ** (1.0 if name == "mul" else -1.0))
                )
    return {atom: 1.0}


def _sum(*parts: tuple[Terms, Any]) -> Terms:
    total: Terms = {}
    for terms, factor in parts:
        for atom, weight in terms.items():
            total[atom] = total.get(atom, 0.0) + float(factor) * weight
    return {atom: weight for atom, weight in total.items() if weight}


def _value(terms: Terms, read: Any) -> Any:
    return sum(weight if atom is None else weight * read(atom) for atom, weight in terms.items())


def _multiple(terms: Terms, others: Terms) -> float:
    atom = next(iter(others))
    return terms[atom] / others[atom]


def _direction(terms: Terms) -> Hashable:
    """The same for any multiple."""
    unit = terms[min(terms, key=id)]
    return frozenset((atom, f"{weight / unit:.12g}") for atom, weight in terms.items())


def _key(hinge: _Hinge) -> Hashable:
    return _direction(hinge.argument), hinge.equation.outvars[0].aval.shape
