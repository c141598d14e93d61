"""Finding the 2-norms in a program, however they are written."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxgp._algebra.covariance import semidefinite_root
from jaxgp._backend.fingerprint import fingerprint
from jaxgp._backend.tracing import Functions, Program, per_program
from jaxgp._backend.walk import bind, census, equations, in_use, interpret, kind, nested
from jaxgp._base.arrays import gram, largest, matvec
from jaxgp._base.tolerances import tolerances
from jaxgp._reformulate.graph import Graph, is_real, spell_out
from jaxgp._reformulate.library import operation

Terms = Callable[[Callable[[Any], Any]], Array]
"""Given a reader of variables, the numbers whose squares were summed, along a new last axis."""

ROOTS = frozenset(["sqrt", "pow", "abs"])
SQUARES = frozenset(["square", "integer_pow", "pow", "mul"])
_RESHAPING = ("reshape", "squeeze", "broadcast_in_dim", "convert_element_type", "transpose", "copy")
_COMBINING = ("add", "reduce_sum", "mul", "div", *_RESHAPING)


@dataclass(frozen=True)
class QuadraticForm:
    """x'S x, for a vector x and a fixed S, is the sum of the squares of R x, where R'R = S."""

    matrix: Any
    vector: Any

    def __call__(self, read: Callable[[Any], Any]) -> Array:
        """If S is not semidefinite it is no norm, and these terms keep it from having an apex."""
        root, is_norm = self.factored(read)
        return jnp.where(is_norm, matvec(root, read(self.vector)), 1)

    def factored(self, read: Callable[[Any], Any]) -> tuple[Array, Array]:
        matrix = (read(self.matrix) + read(self.matrix).T) / 2
        root = semidefinite_root(matrix)
        return root, largest(gram(root.T) - matrix) <= tolerances(root).optimality * largest(matrix)


def may_have_norms(functions: Functions) -> bool:
    names = functions.program.primitives
    return (
        "sqrt" in names
        or "pow" in names
        or ("abs" in names and any(map(_is_modulus, equations(functions.program.as_written))))
    )


def _is_modulus(equation: Any) -> bool:
    return equation.primitive.name == "abs" and equation.invars[0].aval.dtype.kind == "c"


def under_norm(graph: Graph, equation: Any) -> Terms | None:
    """None unless the equation gives the 2-norm of something that depends on x."""
    name, operands = operation(equation), equation.invars
    if not any(map(graph.moves, operands)):
        return None
    if name == "hypot":
        return lambda read: jnp.stack(jnp.broadcast_arrays(*map(read, operands)), -1)
    if _is_modulus(equation):
        return partial(_parts, operands[0])
    if name == "sqrt" or (name == "pow" and graph.literal(operands[1]) == 0.5):
        maker = graph.makers.get(operands[0])
        return _squared(graph, operands[0]) or (maker and _quadratic_form(graph, maker))
    return None


def _parts(atom: Any, read: Callable[[Any], Any]) -> Array:
    return jnp.stack([read(atom).real, read(atom).imag], -1)


def _is_same(graph: Graph, left: Any, right: Any, depth: int = 4) -> bool:
    if left is right:
        return True
    if (value := graph.literal(left)) is not None:
        return bool(value == graph.literal(right)) and left.aval.shape == right.aval.shape
    one, other = graph.makers.get(left), graph.literal(right) is None and graph.makers.get(right)
    if not (one and other and depth and len(one.outvars) == 1):
        return False
    alike = [
        (e.primitive, len(e.invars), fingerprint(list(e.params.items()))) for e in (one, other)
    ]
    pairs = zip(one.invars, other.invars, strict=False)
    return alike[0] == alike[1] and all(_is_same(graph, *pair, depth - 1) for pair in pairs)


def is_square(graph: Graph, equation: Any) -> bool:
    name, operands = equation.primitive.name, equation.invars
    if name == "mul":
        return _is_same(graph, *operands)
    power = graph.literal(operands[1]) if name == "pow" else equation.params.get("y")
    return name == "square" or (name in SQUARES and power == 2)


def _squared(graph: Graph, atom: Any) -> Terms | None:
    """None unless it is a sum of squares, perhaps with fixed weights."""
    if not graph.moves(atom) or (maker := graph.makers.get(atom)) is None or not is_real(atom):
        return None
    name, operands, shape = maker.primitive.name, maker.invars, atom.aval.shape
    if is_square(graph, maker):
        return lambda read: read(operands[0])[..., None]
    if name == "real":
        return _of_complex(graph, graph.makers.get(operands[0]))
    if name == "dot_general":
        (summed, others), (batch, _) = maker.params["dimension_numbers"]
        whole = summed == others and len(batch) == len(shape) and _is_same(graph, *operands)
        return (
            partial(_gathered, lambda read: read(operands[0])[..., None], summed) if whole else None
        )
    moving = [a for a in operands if graph.moves(a)]
    inner = [_squared(graph, a) for a in moving] if name in _COMBINING else []
    found = [terms for terms in inner if terms]
    if not found or len(found) < len(inner):
        return None
    fixed = [a for a in operands if not graph.moves(a)]
    if name == "add" and all(graph.literal(a) == 0 for a in fixed):
        return lambda read: jnp.concatenate([_spread(own(read), shape) for own in found], -1)
    if name == "reduce_sum":
        return partial(_gathered, found[0], maker.params["axes"])
    if name in _RESHAPING:
        return lambda read: jax.vmap(partial(bind, maker), -1, -1)(found[0](read))[0]
    if fixed and (name == "mul" or (name == "div" and moving[0] is operands[0])):
        power = 0.5 if name == "mul" else -0.5
        return lambda read: (
            found[0](read) * jnp.broadcast_to(read(fixed[0]), shape)[..., None] ** power
        )
    return None


def _quadratic_form(graph: Graph, product: Any) -> Terms | None:
    summed = product.primitive.name == "reduce_sum" and graph.makers.get(product.invars[0])
    if summed and summed.primitive.name == "mul":
        product = summed
    elif product.primitive.name != "dot_general" or product.outvars[0].aval.shape:
        return None
    for vector, image in (product.invars, product.invars[::-1]):
        inner = graph.makers.get(image) if graph.moves(image) else None
        if vector.aval.ndim != 1 or inner is None or inner.primitive.name != "dot_general":
            continue
        for own, matrix in (inner.invars, inner.invars[::-1]):
            square = matrix.aval.shape == vector.aval.shape * 2 and not graph.moves(matrix)
            if square and is_real(matrix) and _is_same(graph, own, vector):
                return QuadraticForm(matrix, vector)
    return None


def _of_complex(graph: Graph, product: Any) -> Terms | None:
    if product is None or product.primitive.name != "mul" or not graph.moves(product.invars[1]):
        return None
    own, mirror = product.invars[0], graph.makers.get(product.invars[1])
    conjugate = mirror is not None and mirror.primitive.name == "conj" and mirror.invars[0] is own
    return partial(_parts, own) if conjugate else None


def _spread(terms: Array, shape: Sequence[int]) -> Array:
    return jnp.broadcast_to(terms, (*shape, terms.shape[-1]))


def _gathered(terms: Terms, axes: Sequence[int], read: Callable[[Any], Any]) -> Array:
    found = terms(read)
    kept = found.ndim - 1 - len(axes)
    moved = jnp.moveaxis(found, axes, range(kept, kept + len(axes)))
    return moved.reshape(*moved.shape[:kept], -1)


def with_reader(program: Any, inputs: Sequence[Any], apply: Callable[..., Any]) -> list[Any]:
    """`interpret`, where `apply(read, equation, *operands)` can read any earlier variable."""
    seen: dict[int, Any] = {}

    def noting(equation: Any, *operands: Any) -> Sequence[Any]:
        seen.update(zip(map(id, equation.invars), operands, strict=True))
        return apply(lambda atom: seen[id(atom)], equation, *operands)

    return interpret(program, inputs, noting)


def without_squared_norms(functions: Functions) -> Functions:
    """With each square of a norm as the sum that it is, which is smooth at zero, and sparse."""
    program = functions.program.as_written
    if not _may_square_a_root(functions.program):
        return functions
    graph = Graph(spell_out(program, ROOTS | SQUARES, whole=True))
    roots = {
        id(square): (root, terms)
        for square in graph.equations
        if is_square(graph, square) and graph.moves(square.invars[0])
        if (root := graph.makers.get(square.invars[0])) and (terms := under_norm(graph, root))
    }

    def apply(read: Any, equation: Any, *operands: Any) -> Sequence[Any]:
        if id(equation) not in roots:
            return bind(equation, *operands)
        root, terms = roots[id(equation)]
        rooted = operation(root) in ("sqrt", "pow")
        return [read(root.invars[0]) if rooted else jnp.sum(terms(read) ** 2, -1)]

    if not roots:
        return functions
    rewritten = functions.retraced(lambda data, x: with_reader(graph.closed, [*data, x], apply))
    return rewritten.changed(in_use)


@per_program
def _may_square_a_root(model: Program) -> bool:
    program = model.as_written

    def names_within(equation: Any) -> list[str]:
        return [name for inner in nested(equation) for name in census(inner)]

    def is_root(equation: Any) -> bool:
        return not ROOTS.isdisjoint([kind(equation), *names_within(equation)])

    if ROOTS.isdisjoint(census(program)):
        return False
    listed = list(equations(program))
    roots = {id(output) for e in listed if is_root(e) for output in e.outvars}
    squaring = (e for e in listed if e.invars and id(e.invars[0]) in roots)
    return any(not SQUARES.isdisjoint([kind(e), *names_within(e)]) for e in squaring)
