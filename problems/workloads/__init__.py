"""The kinds of problem that people bring, each as a family of perturbed instances."""

from collections.abc import Callable
from functools import partial

from problems.workloads.control import car, cartpole, reactor
from problems.workloads.power_flow import grid
from problems.workloads.small import arm, layer, peaks
from problems.workloads.workload import Workload

SMALL: dict[str, Callable[[], Workload]] = {"peaks": peaks, "arm": arm, "layer": layer}
STRUCTURED: dict[str, Callable[[], Workload]] = {
    "reactor": reactor,
    "car": car,
    "cartpole": cartpole,
    "grid30": partial(grid, 30),
    "grid118": partial(grid, 118),
}
