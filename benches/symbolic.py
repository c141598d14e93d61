"""A model as a CasADi SX graph, so that the peers solve the very functions that jaxgp does."""

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import casadi
import jax
import jax.numpy as jnp
import numpy as np
from jax.extend import core
from jax.flatten_util import ravel_pytree

import jaxgp
from problems.model import Model

_SAME_NAME = "sin cos tan exp log log1p expm1 sqrt tanh erf asin acos atan sign"
_ELEMENTWISE: dict[str, Callable[..., Any]] = {
    **{name: getattr(casadi, name) for name in _SAME_NAME.split()},
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg", "pow")},
    **{name: getattr(operator, name) for name in ("lt", "le", "gt", "ge", "eq", "ne")},
    "div": operator.truediv,
    "abs": casadi.fabs,
    "max": casadi.fmax,
    "min": casadi.fmin,
    "and": casadi.logic_and,
    "or": casadi.logic_or,
    "square": lambda a: a * a,
    "convert_element_type": lambda a: a,
    "select_n": lambda which, no, yes: casadi.if_else(which, yes, no),
}
_REARRANGING = {
    *("slice", "squeeze", "reshape", "broadcast_in_dim", "concatenate", "transpose", "rev", "pad"),
    *("gather", "dynamic_slice", "scatter", "split", "stack", "unstack", "tile", "copy"),
}


class Graph(NamedTuple):
    """Minimize `nlp["f"]` over `nlp["x"]`, with rows `nlp["g"]` and parameters `nlp["p"]`."""

    nlp: dict[str, casadi.SX]
    x0: np.ndarray
    limits: dict[str, np.ndarray]
    """`lbx`, `ubx`, `lbg` and `ubg`, as CasADi's solvers name them."""
    parameters: np.ndarray
    sign: float

    @property
    def ends(self) -> list[np.ndarray]:
        """The lower and the upper limits of the variables, followed by those of the rows."""
        return [np.r_[self.limits[f"{side}bx"], self.limits[f"{side}bg"]] for side in "lu"]

    def values(self, points: np.ndarray, parameters: np.ndarray | None = None) -> np.ndarray:
        """The variables and then the rows, for each row of `points`."""
        x, p, g = (self.nlp[key] for key in "xpg")
        data = self.parameters[None] if parameters is None else parameters
        return casadi.Function("rows", [x, p], [casadi.vertcat(x, g)])(points.T, data.T).full().T

    def derivatives(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The Jacobian of `values`, and the gradient of the objective."""
        x, p, f, g = (self.nlp[key] for key in "xpfg")
        outputs = [casadi.jacobian(casadi.vertcat(x, g), x), casadi.gradient(f, x)]
        jacobian, gradient = casadi.Function("slopes", [x, p], outputs)(point, self.parameters)
        return jacobian.full(), gradient.full()[:, 0]


def translate(model: Model) -> Graph:
    """The graph of `model`. Its first argument, if it has one, becomes the parameter vector."""
    x0, unravel = ravel_pytree(_as_floats(model.x0))
    nominal, sign = np.asarray(model.args[0] if model.args else [], float), 1.0 - 2 * model.maximize

    def evaluate(x: jax.Array, p: jax.Array) -> list[Any]:
        inputs = (unravel(x), *([p, *model.args[1:]] if model.args else ()))
        rows = (
            np.asarray(c.matrix, float) @ x if isinstance(c, jaxgp.Linear) else c.fun(*inputs)
            for c in model.constraints
        )
        return [sign * model.fun(*inputs), *map(jnp.asarray, rows)]

    x, p = casadi.SX.sym("x", x0.size), casadi.SX.sym("p", nominal.size)
    program = jax.make_jaxpr(evaluate)(x0, nominal)
    value, *groups = _interpret(program, [_entries(x), _entries(p)])
    rows = casadi.vertcat(*(row for group in groups for row in group.flat))
    nlp = {"x": x, "p": p, "f": casadi.SX(value.item()), "g": casadi.SX(rows)}
    limits = {}
    for side, key in (("lower", "lb"), ("upper", "ub")):
        bound = _as_floats(getattr(model.bounds or jaxgp.Bounds(), side))
        spread = jax.tree.map(jnp.full_like, unravel(x0), jax.tree.broadcast(bound, unravel(x0)))
        pairs = zip(model.constraints, groups, strict=True)
        by_row = [np.broadcast_to(getattr(c, side), group.shape).ravel() for c, group in pairs]
        limits[key + "x"], limits[key + "g"] = np.array(ravel_pytree(spread)[0]), np.r_[[], *by_row]
    return Graph(nlp, np.asarray(x0), limits, nominal, sign)


def _as_floats(tree: Any) -> Any:
    return jax.tree.map(lambda a: np.asarray(a, float), tree, is_leaf=lambda a: type(a) is list)


def _entries(vector: casadi.SX) -> np.ndarray:
    entries = np.empty(vector.numel(), object)
    for index in range(len(entries)):
        entries[index] = vector[index]
    return entries


def _boxed(value: Any) -> np.ndarray:
    if isinstance(value, casadi.SX):
        return _entries(value).reshape(())
    return np.asarray(value)


def _interpret(program: Any, inputs: Sequence[np.ndarray]) -> list[np.ndarray]:
    jaxpr = getattr(program, "jaxpr", program)
    known = dict(zip(jaxpr.constvars, getattr(program, "consts", ()), strict=True))
    known.update(zip(jaxpr.invars, inputs, strict=True))

    def read(atom: Any) -> np.ndarray:
        return _boxed(atom.val if isinstance(atom, core.Literal) else known[atom])

    for equation in jaxpr.eqns:
        outputs = _apply(equation, [read(atom) for atom in equation.invars])
        outputs = outputs if equation.primitive.multiple_results else [outputs]
        known.update(zip(equation.outvars, outputs, strict=True))
    return [read(atom) for atom in jaxpr.outvars]


def _apply(equation: Any, operands: list[np.ndarray]) -> Any:
    name, params = equation.primitive.name, equation.params
    if name in ("jit", "custom_jvp_call"):
        return _interpret(params.get("jaxpr") or params["call_jaxpr"], operands)
    if all(operand.dtype != object for operand in operands):
        return equation.primitive.bind(*operands, **params)
    if name in _REARRANGING:
        return _rearrange(equation, operands)
    if name == "scatter-add":
        target, indices, updates = operands
        add = partial(equation.primitive.bind, np.zeros(target.shape), indices, **params)
        serials = 1.0 + np.arange(target.size).reshape(target.shape)
        places = np.asarray(jax.vjp(add, np.zeros(updates.shape))[1](serials)[0], int)
        sums = np.append(0.0, target).astype(object)  # the first takes those out of range
        np.add.at(sums, places.ravel(), updates.astype(object).ravel())
        return sums[1:].reshape(target.shape)
    operands = [operand.astype(object) for operand in operands]
    if name == "integer_pow":
        return operands[0] ** params["y"]
    if name == "cumsum" and not params["reverse"]:
        return np.cumsum(operands[0], axis=params["axis"])
    if name in ("reduce_sum", "reduce_prod"):
        return (np.sum if name == "reduce_sum" else np.prod)(operands[0], axis=params["axes"])
    if name == "dot_general" and not params["dimension_numbers"][1][0]:
        return np.tensordot(operands[0], operands[1], params["dimension_numbers"][0])
    return np.frompyfunc(_ELEMENTWISE[name], len(operands), 1)(*operands)


def _rearrange(equation: Any, operands: list[np.ndarray]) -> Any:
    """Apply a primitive that only moves entries about, by applying it to their serial numbers."""
    pool: list[Any] = []
    numbered = []
    for operand, atom in zip(operands, equation.invars, strict=True):
        if np.issubdtype(atom.aval.dtype, np.integer):
            numbered.append(operand)
        else:
            numbered.append(len(pool) + np.arange(operand.size, dtype=float).reshape(operand.shape))
            pool.extend(operand.astype(object).flat)
    entries = np.fromiter(pool, object)
    moved = equation.primitive.bind(*numbered, **equation.params)
    return jax.tree.map(lambda serial: entries[np.asarray(serial, int)], moved)
