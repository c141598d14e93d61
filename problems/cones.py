"""Second-order cone programs as people write them, with `jnp.linalg.norm`."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxgp import Bounds, Nonlinear
from problems.model import Model

Part = Callable[[Array, Any], Any]


class ConeProgram(NamedTuple):
    """Each part is of x and the data. All are affine in x, but the first may be quadratic."""

    draw: Callable[[np.random.Generator], Any]
    x0: np.ndarray
    smooth: Part
    costs: Part | None = None
    """Weights, and the rows whose norms they weigh in the objective."""
    cones: tuple[Part, ...] = ()
    """Each gives radii, and the rows whose norms they limit."""
    balances: Part | None = None
    lower: float = -np.inf

    def model(self, data: Any) -> Model:
        def fun(x: Array, data: Any) -> Array:
            if self.costs is None:
                return self.smooth(x, data)
            weights, rows = self.costs(x, data)
            return self.smooth(x, data) + jnp.sum(weights * jnp.linalg.norm(rows, axis=1))

        def limit(cone: Part) -> Nonlinear:
            return Nonlinear(
                lambda *at: jnp.linalg.norm(cone(*at)[1], axis=1) - cone(*at)[0], upper=0.0
            )

        rows = [
            *map(limit, self.cones),
            *([Nonlinear(self.balances, 0, 0)] if self.balances else []),
        ]
        return Model(fun, self.x0, (data,), Bounds(self.lower), rows)


def stance() -> ConeProgram:
    """The least forces on four feet that carry a load without slipping. A foot may lift off."""
    feet = np.array([[ahead, left, -0.5] for ahead in (0.3, -0.3) for left in (0.2, -0.2)])
    return ConeProgram(
        lambda random: random.normal([0, 0, 300, 0, 0, 0], [40, 30, 20, 12, 15, 8]),
        np.tile([1.0, 1, 75], (4, 1)),
        lambda forces, _: jnp.sum(forces**2),
        cones=(lambda forces, _: (0.6 * forces[:, 2], forces[:, :2]),),
        balances=lambda forces, load: jnp.hstack([forces, jnp.cross(feet, forces)]).sum(0) - load,
    )


def grasp() -> ConeProgram:
    """The least squeeze that holds a ball against a wrench. Some fingers let go."""
    normals = np.array([way * np.eye(3)[axis] for axis in range(3) for way in (1, -1)])

    def friction(forces: Array, _: Any) -> Any:
        tangents = np.stack([np.roll(normals, turn, 1) for turn in (1, 2)], 1)
        return jnp.sum(forces * normals, 1) / 2, jnp.einsum("fij,fj->fi", tangents, forces)

    return ConeProgram(
        lambda random: random.normal(size=6) * [1, 1, 1, 0.1, 0.1, 0.1],
        normals,
        lambda forces, _: jnp.sum(forces * normals + forces**2 / 10),
        cones=(friction,),
        balances=lambda forces, wrench: (
            jnp.hstack([forces, jnp.cross(forces, normals)]).sum(0) - wrench
        ),
    )


def landing(stages: int = 50) -> ConeProgram:
    """The least fuel to land on Mars. A row of x is a second's thrust, and the state after."""
    usual, gravity = np.array([400, -300, 1500, -10, 30, -40.0]), np.array([0, 0, -3.71])

    def motion(x: Array, first: Array) -> Array:
        place, speed = jnp.split(jnp.vstack([first, x[:-1, 3:]]), 2, axis=1)
        push = x[:, :3] + gravity
        reached = jnp.hstack([place + speed + push / 2, speed + push])
        return jnp.vstack([x[:, 3:] - reached, x[-1, 3:]])

    return ConeProgram(
        lambda random: usual * random.uniform(0.7, 1.2, 6),
        np.hstack([np.tile(-gravity, (stages, 1)), np.linspace(usual, 0, stages + 1)[1:]]),
        lambda x, _: 0.0 * x[0, 0],
        lambda x, _: (1.0, x[:, :3]),
        (lambda x, _: (jnp.full(stages, 9.0), x[:, :3]), lambda x, _: (2 * x[:-1, 5], x[:-1, 3:5])),
        motion,
    )


def group_lasso(groups: int = 10) -> ConeProgram:
    def draw(random: np.random.Generator) -> Any:
        table, truth = random.normal(size=(40, 3 * groups)), random.normal(size=(groups, 3))
        seen = table @ (truth * (random.random((groups, 1)) < 0.3)).ravel() + random.normal(size=40)
        return table, seen, np.array(random.uniform(2, 25))

    return ConeProgram(
        draw,
        np.zeros((groups, 3)),
        lambda x, data: jnp.sum((data[0] @ x.ravel() - data[1]) ** 2) / 2,
        lambda x, data: (data[2], x),
    )


def facilities(count: int = 3, towns: int = 6) -> ConeProgram:
    """Depots that trade with towns and with each other. They often end in a town, or together."""
    pairs = np.triu_indices(count, 1)

    def distances(x: Array, data: Any) -> Any:
        to_towns = (x[:, None] - data[0]).reshape(-1, 2)
        return data[1], jnp.vstack([to_towns, x[pairs[0]] - x[pairs[1]]])

    return ConeProgram(
        lambda random: (
            random.uniform(0, 10, (towns, 2)),
            random.exponential(size=count * towns + len(pairs[0])) ** 2,
        ),
        np.full((count, 2), 5.0),
        lambda x, _: 0.0 * x[0, 0],
        distances,
    )


def robust_portfolio(assets: int = 12) -> ConeProgram:
    """The best worst-case return against a benchmark, which may be to hold the benchmark."""

    def draw(random: np.random.Generator) -> Any:
        doubt = random.normal(size=(assets, assets)) / assets**0.5 + np.eye(assets)
        return random.normal(0.05, 0.03, assets), doubt * random.uniform(0.02, 0.3)

    return ConeProgram(
        draw,
        np.ones(assets) / assets,
        lambda x, data: -data[0] @ x,
        lambda x, data: (1.0, (data[1] @ (x - 1 / assets))[None]),
        balances=lambda x, _: x.sum() - 1,
        lower=0.0,
    )
