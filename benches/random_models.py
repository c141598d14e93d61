"""Seeded small models of smooth terms, kinks, norms, loops, sorts, spectra and rows, in any units.

Each is written once over `xp`, which is JAX for the solver and NumPy for the judge. Its numbers are
mostly small and whole, so that a start at zero often lies on a kink, a bound or a saddle.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax

import jaxgp

Term = Callable[[Any, Any, Any], Any]
"""Of `xp`, the point in natural units, and the data. Both have their entries on the last axis."""

_SMOOTH: list[Callable[[Any, Any], Any]] = [
    lambda xp, a: a**2 / 2,
    lambda xp, a: xp.sin(a),
    lambda xp, a: xp.cos(a),
    lambda xp, a: xp.tanh(a),
    lambda xp, a: a**3 / (1 + a**2),
    lambda xp, a: xp.sqrt(1 + a**2),
    lambda xp, a: xp.exp(-(a**2)),
]
_CONVEX_KINKS: list[Callable[[Any, Any], Any]] = [
    lambda xp, a: xp.abs(a),
    lambda xp, a: xp.maximum(a, 0.0),
]
_KINKS = [
    *_CONVEX_KINKS,
    lambda xp, a: xp.clip(a, 0.0, 1.0),
    lambda xp, a: xp.where(a > 0, a, -a / 2),
    lambda xp, a: xp.maximum(a, 0.0) ** 2,
    lambda xp, a: xp.interp(a, xp.array([-2.0, -0.5, 0, 1, 3]), xp.array([1.0, 0, 0.5, -0.5, 2])),
]


def _store(xp: Any, a: Any, b: Any) -> Any:
    """The cost of three moves of a lossy store that starts empty. For JAX it is a `scan`."""

    def step(level: Any, move: Any) -> tuple[Any, Any]:
        new = xp.clip(level + move[0], 0.0, 1.0)
        return new, move[1] * xp.where(new > level, new - level, 0.8 * (new - level))

    moves = xp.stack([a, b, a - b]), xp.array([1.0, 2.0, 0.5])
    if xp is jnp:
        return lax.scan(step, jnp.zeros_like(a), moves)[1].sum(axis=0)
    level, total = np.zeros_like(a), 0.0
    for move in zip(*moves, strict=True):
        level, cost = step(level, move)
        total += cost
    return total


_PAIRS: list[Callable[[Any, Any, Any], Any]] = [
    lambda xp, a, b: a * b / 2,
    lambda xp, a, b: a + b,
    lambda xp, a, b: xp.maximum(a, b),
    lambda xp, a, b: xp.minimum(a, b),
    lambda xp, a, b: xp.max(xp.stack([a, b, -b]), axis=0),
    lambda xp, a, b: xp.hypot(a, b),
    lambda xp, a, b: xp.linalg.norm(xp.stack([a, b, a - b]), axis=0),
    lambda xp, a, b: xp.sqrt(a**2 + b**2 + 1e-8),
    lambda xp, a, b: xp.sqrt(a**2 + b**2 + 1e-24),
    _store,
    _store,
]


def _square(xp: Any, *entries: Any) -> Any:
    """A matrix of order two, on the last axes."""
    return xp.stack(entries, axis=-1).reshape(*entries[0].shape, 2, 2)


def _spread(xp: Any, a: Any, b: Any) -> Any:
    both, matrix = xp.stack([a, b], axis=-1), np.array([[2.0, 1], [1, 1]])
    return xp.sqrt(both @ matrix @ both if xp is jnp else np.sum(both @ matrix * both, axis=-1))


def _stock(xp: Any, a: Any, b: Any) -> Any:
    """The cost of two periods in which demand that is not met is lost."""

    def step(level: Any, change: Any) -> tuple[Any, Any]:
        left = xp.maximum(level + change, 0.0)
        return left, left / 2 + 2 * xp.maximum(-level - change, 0.0)

    if xp is jnp:
        return lax.scan(step, jnp.zeros_like(a), jnp.stack([a, b]))[1].sum(axis=0)
    level, cost = step(0.0, a)
    return cost + step(level, b)[1]


_FORMS: list[Callable[[Any, Any, Any], Any]] = [
    lambda xp, a, b: xp.sort(xp.stack([a, b, -b, a / 2], axis=-1))[..., 2:] @ np.array([0.5, 1]),
    lambda xp, a, b: xp.linalg.eigvalsh(_square(xp, a, b, b, -a / 2))[..., 1],
    lambda xp, a, b: xp.linalg.svdvals(_square(xp, 1 + a, b, -b / 2, 1 - a))[..., 0],
    lambda xp, a, b: xp.abs((a + 1j * b) * (1 - 0.5j) + 0.5j * a),
    _spread,
    _stock,
]
_FIRST_WITH_FORMS = 20_000
"""The tests name seeds below this one, whose models therefore stay as they are."""
KINDS = ("kinked", "kinked", "smooth", "quadratic", "fit")


class Grammar(NamedTuple):
    random: np.random.Generator
    size: int
    kind: str
    planes: list[tuple[np.ndarray, float, float]]
    """The affine terms so far. Most kinks lie where one of them is zero."""
    has_forms: bool

    def pick(self, options: Any) -> Any:
        return options[self.random.integers(len(options))]

    def affine(self) -> Term:
        weights = self.random.choice([-1.0, 0.0, 0.0, 0.0, 1.0, 2.0], self.size)
        weights[self.random.integers(self.size)] = 1.0
        offset, moves = self.pick([0.0, 0.0, 0.0, -1.0, 0.5]), self.pick([0.0, 0.0, 0.3])
        self.planes.append((weights, offset, moves))
        return lambda xp, u, data: u @ weights + offset + moves * data[..., -1]

    def nested(self, depth: int) -> Term:
        if depth == 0:
            return self.affine()
        first, smooth = self.nested(depth - 1), self.kind == "smooth"
        if self.random.random() < 0.4:
            second = self.nested(int(self.random.integers(depth)))
            pair = self.pick(_PAIRS[:2] if smooth else _PAIRS)
            return lambda xp, *at: pair(xp, first(xp, *at), second(xp, *at))
        outer = self.pick(_SMOOTH if smooth or self.random.random() < 0.4 else _KINKS)
        return lambda xp, *at: outer(xp, first(xp, *at))

    def form(self) -> Term:
        pair, first, second = self.pick(_FORMS), self.nested(self.pick([0, 0, 1])), self.affine()
        return lambda xp, *at: pair(xp, first(xp, *at), second(xp, *at))

    def term(self) -> Term:
        if self.has_forms and self.random.random() < 0.5:
            return self.form()
        if self.kind != "quadratic":
            return self.nested(self.pick([1, 2, 2, 3]))
        inner, other = self.affine(), self.affine()
        if self.random.random() < 0.5:
            return lambda xp, *at: inner(xp, *at) * other(xp, *at) / 4
        kink = self.pick(_CONVEX_KINKS)
        return lambda xp, *at: kink(xp, inner(xp, *at))

    def row(self) -> tuple[Term, float, float]:
        choice = 0 if self.kind == "quadratic" else self.random.integers(5)
        limit = self.pick([0.0, 0.5, 1.0, 5.0])
        if choice == 0:
            low, high = self.pick([(-np.inf, limit), (-limit, np.inf), (0.5, 0.5)])
            return self.affine(), low, high
        if choice == 1:
            low, high = self.pick([(1.0, 1.0), (-np.inf, 2.0), (0.5, np.inf)])
            return lambda xp, u, _: xp.sum(u**2, axis=-1), low, high
        if choice == 2 and self.kind != "smooth":
            norms: list[Term] = [
                lambda xp, u, _: xp.max(u, axis=-1),
                lambda xp, u, _: xp.sum(xp.abs(u), axis=-1),
                lambda xp, u, _: xp.sqrt(xp.sum(u[..., 1:] ** 2, axis=-1)) - u[..., 0] / 2,
            ]
            return self.pick(norms), -np.inf, limit + 0.5
        inner = self.form() if self.has_forms else self.nested(self.pick([1, 2]))
        line = self.affine()
        return lambda xp, *at: inner(xp, *at) / 2 + line(xp, *at), -np.inf, limit


class RandomModel:
    """Its data are a centre for each variable, and one number that moves some of the kinks."""

    def __init__(self, seed: int, in_units: bool = True) -> None:
        random = np.random.default_rng([seed, 26])
        self.kind, self.size = KINDS[seed % len(KINDS)], int(random.integers(2, 6))
        has_forms = seed >= _FIRST_WITH_FORMS and self.kind in ("kinked", "fit")
        grammar = Grammar(random, self.size, self.kind, [], has_forms)
        convex = self.kind == "quadratic"
        self.terms = [grammar.term() for _ in range(random.integers(1, 4))]
        self.weights = random.choice([0.4, 1.0, 2.0] + [-0.4, -2.0] * (not convex), len(self.terms))
        self.springs = random.choice([0.3, 1.0, 1.0] + [0.0] * (not convex), self.size)
        rows = [grammar.row() for _ in range(random.integers(3))]
        self.planes = grammar.planes
        self.row_terms = [row[0] for row in rows]
        self.row_limits = np.array([row[1:] for row in rows]).reshape(-1, 2).T
        self.bounds = np.array(
            [random.choice(ends, self.size) for ends in ([-np.inf, -2.0, 0.0], [np.inf, 1.0, 3.0])]
        )
        # The limits give way to one point within the bounds, so that most instances are feasible.
        met = self.rows(np, random.choice([0.0, 0.5, 1.0], self.size), np.zeros(self.size + 1))
        self.row_limits += met - np.clip(met, *self.row_limits)
        width = in_units * grammar.pick([0, 1, 3])
        shapes = self.size, (), len(rows)
        self.x_units, self.fun_unit, self.row_units = (
            10 ** random.uniform(-width, width, shape) for shape in shapes
        )

    def residuals(self, xp: Any, u: Any, data: Any) -> Any:
        gaps = (u - data[..., :-1]) * (self.springs + 0.1)
        terms = xp.stack([term(xp, u, data) for term in self.terms], axis=-1)
        return xp.concatenate([gaps, terms - self.weights], axis=-1)

    def objective(self, xp: Any, u: Any, data: Any) -> Any:
        if self.kind == "fit":
            return xp.sum(self.residuals(xp, u, data) ** 2, axis=-1) / 2
        squares = (u - data[..., :-1]) ** 2
        value = squares @ self.springs
        if self.kind != "quadratic":
            value += xp.sum(squares**2, axis=-1) / 10
        return value + sum(
            w * t(xp, u, data) for w, t in zip(self.weights, self.terms, strict=True)
        )

    def rows(self, xp: Any, u: Any, data: Any) -> Any:
        found = [term(xp, u, data) for term in self.row_terms]
        return xp.stack(found, axis=-1) if found else u[..., :0]

    def draw(self, random: np.random.Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
        """In natural units. A quarter of the starts are zero, and as many on a plane."""
        data = random.normal(size=(count, self.size + 1))
        data = np.where(random.random((count, 1)) < 0.4, np.round(data / 1.5), data)
        starts = random.normal(size=(count, self.size)) * random.choice([0, 1, 1, 3], (count, 1))
        for k in np.flatnonzero(starts.any(axis=1) & (random.random(count) < 1 / 3)):
            weights, offset, moves = self.planes[random.integers(len(self.planes))]
            starts[k] = np.round(2 * starts[k]) / 2
            starts[k, np.argmax(weights == 1)] -= starts[k] @ weights + offset + moves * data[k, -1]
        return data, starts

    def solve(self, data: Any, start: Any, **options: Any) -> jaxgp.Result:
        def in_units(fun: Term, unit: Any) -> Callable[[Any, Any], Any]:
            return lambda x, data: unit * fun(jnp, x / self.x_units, data)

        rows = zip(
            self.row_terms, self.row_units, (self.row_limits * self.row_units).T, strict=True
        )
        options["constraints"] = [
            jaxgp.Nonlinear(in_units(t, unit), *ends) for t, unit, ends in rows
        ]
        options["bounds"] = jaxgp.Bounds(*self.bounds * self.x_units)
        x0 = start * self.x_units
        if self.kind == "fit" and "method" not in options:
            residuals = in_units(self.residuals, self.fun_unit**0.5)
            return jaxgp.least_squares(residuals, x0, (data,), **options)
        return jaxgp.run(in_units(self.objective, self.fun_unit), x0, (data,), **options)
