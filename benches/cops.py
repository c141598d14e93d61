"""Twelve models after COPS 3.0 (Dolan, More and Munson), not checked against that report."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy import inf, pi

from jaxgp import Bounds, Nonlinear
from problems.model import Model

Point = dict[str, Array]


class Variable(NamedTuple):
    guess: Any
    lower: Any = -inf
    upper: Any = inf

    def fixed(self, where: Any, values: Any) -> "Variable":
        lower, upper = (np.full(np.shape(self.guess), limit, float) for limit in self[1:])
        lower[where] = upper[where] = values
        return Variable(self.guess, lower, upper)

    def between(self, first: float, last: float) -> "Variable":
        return self.fixed([0, -1], [first, last])


def _model(fun: Callable[[Point], Any], *rows: Nonlinear, **variables: Variable) -> Model:
    guess, lower, upper = ({k: v[part] for k, v in variables.items()} for part in range(3))
    return Model(fun, guess, (), Bounds(lower, upper), rows)


def _dynamics(rates: Callable[[Point], Point]) -> Nonlinear:
    """By the trapezoidal rule, over the variable `time`, or else over a time of one."""

    def defects(z: Point) -> Array:
        slopes = rates(z)
        states, change = (jnp.stack([table[name] for name in slopes]) for table in (z, slopes))
        step = z.get("time", 1) / (states.shape[1] - 1)
        return jnp.diff(states) - step / 2 * (change[:, :-1] + change[:, 1:])

    return Nonlinear(defects, 0, 0)


def _grid(steps: int) -> tuple[np.ndarray, np.ndarray]:
    return np.linspace(0, 1, steps + 1), np.ones(steps + 1)


def chain(steps: int = 200) -> Model:
    t, _ = _grid(steps)
    weights = np.r_[0.5, np.ones(steps - 1), 0.5] / steps
    return _model(
        lambda z: weights @ (z["height"] * jnp.sqrt(1 + z["slope"] ** 2)),
        _dynamics(lambda z: {"height": z["slope"]}),
        Nonlinear(lambda z: weights @ jnp.sqrt(1 + z["slope"] ** 2), 4, 4),
        height=Variable(4 * t**2 - 2 * t + 1).between(1, 3),
        slope=Variable(8 * t - 2),
    )


def catmix(steps: int = 200) -> Model:
    def rates(z: Point) -> Point:
        back = z["mix"] * (10 * z["second"] - z["first"])
        return {"first": back, "second": (z["mix"] - 1) * z["second"] - back}

    _, ones = _grid(steps)
    return _model(
        lambda z: z["first"][-1] + z["second"][-1] - 1,
        _dynamics(rates),
        mix=Variable(0 * ones, 0, 1),
        first=Variable(ones).fixed(0, 1),
        second=Variable(0 * ones).fixed(0, 0),
    )


def elec(count: int = 50) -> Model:
    around, down = np.random.default_rng(0).random((2, count))
    ring, (one, other) = np.exp(2j * pi * around) * np.sin(pi * down), np.triu_indices(count, 1)
    return _model(
        lambda z: jnp.sum(jnp.sum((z["at"][:, one] - z["at"][:, other]) ** 2, axis=0) ** -0.5),
        Nonlinear(lambda z: jnp.sum(z["at"] ** 2, axis=0), 1, 1),
        at=Variable(np.stack([ring.real, ring.imag, np.cos(pi * down)])),
    )


def camshape(count: int = 800) -> Model:
    angle = 2 * pi / 5 / (count + 1)

    def concavity(z: Point) -> Array:
        r = jnp.concatenate([np.ones(2), z["radius"], np.array([2.0]), z["radius"][-1:]])
        return 2 * np.cos(angle) * r[:-2] * r[2:] - r[1:-1] * (r[:-2] + r[2:])

    return _model(
        lambda z: -pi * jnp.mean(z["radius"]),
        Nonlinear(concavity, upper=0),
        Nonlinear(lambda z: jnp.diff(z["radius"], prepend=1, append=2), -1.5 * angle, 1.5 * angle),
        radius=Variable(np.full(count, 1.5), 1, 2),
    )


def glider(steps: int = 200) -> Model:
    def rates(z: Point) -> Point:
        off_centre = (z["x"] / 100 - 2.5) ** 2
        climb = z["vy"] + 2.5 * (off_centre - 1) * jnp.exp(-off_centre)
        per_speed = 1.13 * 14 / 200 * jnp.sqrt(z["vx"] ** 2 + climb**2)
        lift, drag = per_speed * z["lift"], per_speed * (0.034 + 0.069662 * z["lift"] ** 2)
        forward, upward = -lift * climb - drag * z["vx"], lift * z["vx"] - drag * climb - 9.81
        return {"x": z["vx"], "y": z["vy"], "vx": forward, "vy": upward}

    t, ones = _grid(steps)
    return _model(
        lambda z: -z["x"][-1],
        _dynamics(rates),
        x=Variable(13.23 * t, 0).fixed(0, 0),
        y=Variable(1000 - 100 * t).between(1000, 900),
        vx=Variable(13.23 * ones, 0).between(13.23, 13.23),
        vy=Variable(-1.288 * ones).between(-1.288, -1.288),
        lift=Variable(0.7 * ones, 0, 1.4),
        time=Variable(1.0, 0),
    )


def robot(steps: int = 200) -> Model:
    def rates(z: Point) -> Point:
        moment = (z["reach"] ** 3 + (5 - z["reach"]) ** 3) / 3
        masses: dict[str, Any] = {
            "reach": 5,
            "turn": moment * jnp.sin(z["tilt"]) ** 2,
            "tilt": moment,
        }
        speeds = {joint: z[f"{joint}_rate"] for joint in masses}
        return speeds | {f"{joint}_rate": z[f"{joint}_force"] / m for joint, m in masses.items()}

    t, ones = _grid(steps)
    speeds = {"reach": 0 * t, "turn": 4 * pi / 3 * t, "tilt": 0 * t}
    return _model(
        lambda z: z["time"],
        _dynamics(rates),
        reach=Variable(4.5 * ones, 0, 5).between(4.5, 4.5),
        turn=Variable(2 * pi / 3 * t**2, -pi, pi).between(0, 2 * pi / 3),
        tilt=Variable(pi / 4 * ones, 0, pi).between(pi / 4, pi / 4),
        time=Variable(1.0, 0),
        **{f"{joint}_rate": Variable(speed).between(0, 0) for joint, speed in speeds.items()},
        **{f"{joint}_force": Variable(0 * t, -1, 1) for joint in speeds},
    )


def rocket(steps: int = 400) -> Model:
    def rates(z: Point) -> Point:
        force = z["thrust"] - 310 * z["speed"] ** 2 * jnp.exp(500 * (1 - z["height"]))
        speeding = force / z["mass"] - 1 / z["height"] ** 2
        return {"height": z["speed"], "speed": speeding, "mass": -2 * z["thrust"]}

    t, ones = _grid(steps)
    return _model(
        lambda z: -z["height"][-1],
        _dynamics(rates),
        height=Variable(ones, 1).fixed(0, 1),
        speed=Variable(t - t**2, 0).fixed(0, 0),
        mass=Variable(1 - 0.4 * t, 0.6, 1).between(1, 0.6),
        thrust=Variable(1.75 * ones, 0, 3.5),
        time=Variable(1.0, 0),
    )


def steering(steps: int = 200) -> Model:
    def rates(z: Point) -> Point:
        pushes = {"vx": 100 * jnp.cos(z["angle"]), "vy": 100 * jnp.sin(z["angle"])}
        return {"x": z["vx"], "y": z["vy"]} | pushes

    t, _ = _grid(steps)
    return _model(
        lambda z: z["time"],
        _dynamics(rates),
        x=Variable(0 * t).fixed(0, 0),
        y=Variable(5 * t).between(0, 5),
        vx=Variable(45 * t).between(0, 45),
        vy=Variable(0 * t).between(0, 0),
        angle=Variable(0 * t, -pi / 2, pi / 2),
        time=Variable(1.0, 0),
    )


def polygon(corners: int = 50) -> Model:
    def squared_chords(z: Point) -> Array:
        (a, b), (first, second) = (z[name][pairs] for name in ("radius", "angle"))
        return a**2 + b**2 - 2 * a * b * jnp.cos(first - second)

    pairs, serial = np.array(np.triu_indices(corners, 1)), np.arange(1, corners + 1)
    along = serial / (corners + 1)
    return _model(
        lambda z: (z["radius"][:-1] * z["radius"][1:]) @ jnp.sin(jnp.diff(z["angle"])) / -2,
        Nonlinear(squared_chords, upper=1),
        Nonlinear(lambda z: jnp.diff(z["angle"]), 0),
        radius=Variable(4 * along * (1 - along), 0, 1).fixed(-1, 0),
        angle=Variable(pi * serial / corners, 0, pi).fixed(-1, pi),
    )


class Mesh:
    """A rectangle with so many inner nodes along each side. Each cell is cut into two triangles."""

    def __init__(self, inner: int, width: float, height: float) -> None:
        sides = (np.linspace(0, side, inner + 2) for side in (width, height))
        self.x, self.y = np.meshgrid(*sides, indexing="ij")
        self.spacing = width / (inner + 1), height / (inner + 1)
        self.area = self.spacing[0] * self.spacing[1] / 2
        self.rim = np.pad(np.zeros((inner, inner), bool), 1, constant_values=True)

    def squared_slopes(self, field: Array) -> Array:
        along, across = ((jnp.diff(field, axis=k) / self.spacing[k]) ** 2 for k in (0, 1))
        return jnp.stack([along[:, :-1] + across[:-1], along[:, 1:] + across[1:]])


def minsurf(inner: int = 50) -> Model:
    mesh = Mesh(inner, 1, 1)
    arch = 4 * mesh.x * (1 - mesh.x)
    obstacle = np.maximum(abs(mesh.x - 0.5), abs(mesh.y - 0.5)) < 0.25 + mesh.spacing[0]
    return _model(
        lambda z: mesh.area * jnp.sum(jnp.sqrt(1 + mesh.squared_slopes(z["height"]))),
        height=Variable(arch, obstacle).fixed(mesh.rim, arch[mesh.rim]),
    )


def torsion(inner: int = 50) -> Model:
    mesh = Mesh(inner, 1, 1)
    depth = ~mesh.rim * (0.5 - np.maximum(abs(mesh.x - 0.5), abs(mesh.y - 0.5)))
    return _model(
        lambda z: mesh.area * (mesh.squared_slopes(z["stress"]).sum() / 2 - 10 * z["stress"].sum()),
        stress=Variable(depth, -depth, depth),
    )


def bearing(inner: int = 50) -> Model:
    def energy(z: Point) -> Array:
        stored = jnp.sum(weights * mesh.squared_slopes(z["pressure"])) / 2
        return mesh.area * (stored - 0.2 * jnp.sum(np.sin(mesh.x) * z["pressure"]))

    mesh = Mesh(inner, 2 * pi, 20)
    film = (1 + 0.1 * np.cos(mesh.x[:, 1:])) ** 3
    weights = np.stack([2 * film[:-1] + film[1:], film[:-1] + 2 * film[1:]]) / 3
    guess = ~mesh.rim * np.maximum(np.sin(mesh.x), 0)
    return _model(energy, pressure=Variable(guess, 0).fixed(mesh.rim, 0))


_LINES = chain, catmix, elec, camshape, glider, robot, rocket, steering, polygon
MODELS: dict[str, Callable[[], Model]] = {
    make.__name__: make for make in (*_LINES, minsurf, torsion, bearing)
}
