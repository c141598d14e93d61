"""Figures of a solve or a fit. They need matplotlib, the `plot` extra."""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import numpy as np

from jaxgp._fit_result import FitResult
from jaxgp._interface.fits import least_squares, maximum_likelihood
from jaxgp._problem.constraints import Bounds, Constraints
from jaxgp._problem.flatten import Statement, flatten, read_start
from jaxgp._problem.layout import ravel
from jaxgp._result import History, Result
from jaxgp._summary import Names

try:
    import matplotlib.pyplot as plt
    from matplotlib.axes import Axes
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("jaxgp.plot needs matplotlib: pip install matplotlib") from error

__all__ = ["convergence", "path", "profile"]

_GRID, _PROFILE_POINTS = 300, 41


def convergence(result: Result, *, ax: Axes | None = None) -> Axes:
    """The objective at each step and, on a logarithmic second axis, the violation.

    `result` must have been run with `history=True`, as for `path`.

    Examples:
        >>> valley = lambda x: (1 - x[0]) ** 2 + 5 * (x[1] - x[0] ** 2) ** 2
        >>> ax = jaxgp.plot.convergence(jaxgp.run(valley, [-1.0, 1.0], history=True))
        >>> ax.get_xlabel()
        'step'
    """
    history = _steps_taken(result)
    ax = ax or plt.subplots(layout="constrained")[1]
    ax.plot(history.fun, "o-", color="C0", markersize=4)
    ax.set_xlabel("step")
    ax.set_ylabel("objective", color="C0")
    ax.locator_params(axis="x", integer=True)
    if np.any(history.violation > 0):
        second = ax.twinx()
        second.semilogy(
            np.where(history.violation > 0, history.violation, np.nan),
            "s--",
            color="C3",
            markersize=4,
        )
        second.set_ylabel("violation", color="C3")
    return ax


def path(
    result: Result,
    fun: Callable[..., Any],
    args: tuple[Any, ...] = (),
    *,
    bounds: Bounds | None = None,
    constraints: Constraints = (),
    window: Sequence[Sequence[float]] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The steps of a problem in two variables, over its contours, with the infeasible region grey.

    `fun`, `args`, `bounds` and `constraints` are those given to `run`. `window` is
    `((left, right), (bottom, top))`; by default it surrounds the path.

    Examples:
        >>> valley = lambda x: (1 - x[0]) ** 2 + 5 * (x[1] - x[0] ** 2) ** 2
        >>> result = jaxgp.run(valley, [-1.0, 1.0], history=True)
        >>> print(*jaxgp.plot.path(result, valley, window=((-2, 2), (-1, 3))).get_xlim())
        -2.0 2.0
    """
    leaves = jax.tree.leaves(_steps_taken(result).x)
    points = np.concatenate([leaf.reshape(len(leaf), -1) for leaf in leaves], axis=1)
    if points.shape[1] != 2:
        raise ValueError(f"result must have two variables to be drawn, not {points.shape[1]}")
    problem, functions, _ = flatten(Statement(fun, result.x, args, bounds, constraints))
    if window is None:
        margin = 0.4 * np.ptp(points, axis=0)
        margin = np.where(margin > 0, margin, margin.max() or 1.0)
        window = np.stack([points.min(axis=0) - margin, points.max(axis=0) + margin], 1).tolist()
    across, up = np.meshgrid(*(np.linspace(low, high, _GRID) for low, high in window))
    grid = np.stack([across.ravel(), up.ravel()], axis=1).astype(points.dtype)
    values = jax.vmap(functions)(np.clip(grid, *problem.bounds))
    rows = np.asarray(jax.vmap(problem.rows)(jax.device_put(grid), values)).T.reshape(
        -1, _GRID, _GRID
    )
    outside = np.any(grid != np.clip(grid, *problem.bounds), axis=1).reshape(_GRID, _GRID)

    ax = ax or plt.subplots(layout="constrained")[1]
    _draw_region(ax, across, up, rows, problem.lower, problem.upper)
    heights = np.ma.masked_invalid(
        np.where(outside, np.nan, np.reshape(values[:, 0], outside.shape))
    )
    ax.clabel(ax.contour(across, up, heights, 12, colors="C0", linewidths=0.6), fontsize=7)
    ax.plot(*points.T, "o-", color="C3", markersize=4, label="path")
    ax.plot(*points[0], "s", color="black", label="start")
    ax.plot(*points[-1], "*", color="gold", markeredgecolor="black", markersize=14, label="end")
    ax.set(xlabel="$x_1$", ylabel="$x_2$", xlim=window[0], ylim=window[1])
    ax.legend()
    return ax


def profile(
    fit: FitResult,
    fun: Callable[..., Any],
    args: tuple[Any, ...] = (),
    *,
    parameter: int | str = 0,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Twice the rise of a fit's objective as one parameter is held at other values, and the rest
    are fitted again. The parabola of its standard error, and any interval, are drawn beside it.

    `fun`, `args` and the `options`, such as `bounds`, are those given to the fit. `parameter` is a
    name as in `summary`, or a place in the raveled `x`.

    Examples:
        >>> times, counts = jnp.arange(4.0), jnp.array([8.1, 3.9, 2.1, 0.9])
        >>> misfit = lambda p: p["first"] * p["ratio"] ** times - counts
        >>> fit = jaxgp.least_squares(misfit, {"first": 1.0, "ratio": 1.0})
        >>> jaxgp.plot.profile(fit, misfit, parameter="ratio").get_xlabel()
        'ratio'
    """
    if not isinstance(fit, FitResult) or fit.status.ndim or not fit.success:
        raise ValueError("fit must be one successful result of least_squares or maximum_likelihood")
    variables, x, limits = read_start(Statement(fun, fit.x, bounds=options.pop("bounds", None)))
    if any(variables.complex):
        raise ValueError("a profile cannot be drawn for complex parameters")
    names = [Names(fit.multipliers.bounds, 0, "variable")[k] for k in range(len(x))]
    if parameter not in (*names, *range(len(x))):
        raise ValueError(f"parameter must be a place in x, or one of {names}, not {parameter!r}")
    k = names.index(parameter) if isinstance(parameter, str) else parameter
    error = float(ravel(fit.standard_errors)[k])
    ends = [float(ravel(own)[k]) for own in (fit.intervals or ())[:2]]
    spread = error if 0 < error < np.inf else max(abs(x[k]), 1) / 3
    shown = np.r_[x[k] - 3 * spread, x[k] + 3 * spread, x[k] + 1.2 * (np.array(ends) - x[k])]
    shown = np.clip(shown[np.isfinite(shown)], limits[0][k], limits[1][k])
    values = np.linspace(shown.min(), shown.max(), _PROFILE_POINTS)
    refit = maximum_likelihood if fit.residuals is None else least_squares
    options = {name: own for name, own in options.items() if name not in ("intervals", "starts")}

    def rise(value: float) -> float:
        held = (variables.unravel(np.where(np.arange(len(x)) == k, value, a)) for a in (x, *limits))
        found = refit(fun, next(held), args, bounds=Bounds(*held), **options)
        return (
            float(found.fun - fit.fun) * (-2 if fit.residuals is None else 2)
            if found.success
            else np.nan
        )

    ax = ax or plt.subplots(layout="constrained")[1]
    ax.plot(values, list(map(rise, values)), color="C0", label="profile")
    if 0 < error < np.inf:
        parabola = fit._uncertainty().variance * ((values - x[k]) / error) ** 2
        ax.plot(values, parabola, "--", color="0.5", label="standard error")
    if ends and not np.isnan(ends).any():
        ax.axvspan(*np.clip(ends, values[0], values[-1]), color="C0", alpha=0.12, label="interval")
    ax.set(xlabel=names[k], ylabel="twice the rise")
    ax.legend()
    return ax


def _draw_region(ax: Axes, across: Any, up: Any, rows: np.ndarray, lower: Any, upper: Any) -> None:
    """A line for every limit in view, and a shade beyond every inequality."""
    beyond = np.full(across.shape, -np.inf)
    for row, low, high in zip(rows, lower, upper, strict=True):
        for limit in {float(low), float(high)}:
            if np.nanmin(row) < limit < np.nanmax(row):
                ax.contour(
                    across, up, row, [limit], colors="black", linestyles="solid", linewidths=1
                )
        if low < high:
            beyond = np.fmax(beyond, np.maximum(low - row, row - high))
    if beyond.max() > 0:
        ax.contourf(across, up, beyond, [0, np.inf], colors="0.88", zorder=0)


def _steps_taken(result: Result) -> History:
    if result.history is None:
        raise ValueError("result has no history: pass history=True to jaxgp.run")
    if result.steps.ndim:
        raise ValueError("result is a batch: pick one with jax.tree.map(lambda a: a[0], result)")
    return jax.tree.map(lambda leaf: np.asarray(leaf)[: int(result.steps) + 1], result.history)
