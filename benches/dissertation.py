"""The dissertation's tables and counts, recomputed beside the printed figures."""

import argparse
import itertools
from functools import partial
from typing import Any

import jax
import numpy as np

import jaxgp
from benches.harness import print_table
from jaxgp.methods import Lee, Map
from problems import alkylation, cubic, example2, figure5, figure8, plant
from problems.model import Model

TABLE_II = [
    (1, 1, 3),
    (3, 3, 9),
    (4.159, 3, 11.318),
    (3.978, 3.001, 10.957),
    (4.003, 3, 11.012),
    (4, 3, 11),
]
TABLE_IV = {
    "lee": [23.8967, 24.8052, 25.2201, 30.4768, 31.5119, 31.97897, 32.3487],
    "goldfarb": [23.8967, 25.1972, 25.2605, 28.5235, 29.6326, 32.0165, 32.1134, 32.3353, 32.34868],
    "rosen": [
        23.8967,
        25.1972,
        25.2605,
        25.5748,
        31.4719,
        32.1252,
        32.2955,
        32.34865,
        32.34867,
        32.3487,
        32.3487,
    ],
}
TABLE_V = {
    "start": (43119.5, 3120.0, 0.333, 644.75, 49.69),
    "Yang": (52972.465, 3258.539, 0.278, 650.667, 65.098),
    "Lee": (52884.710, 3282.963, 0.278, 650.137, 64.967),
}
FIGURES = {"5": (figure5, 1, 12), "6 and 7": (example2, 4, 8), "8 and 9": (figure8, 6, 7)}

FIGURE_METHODS: list[Lee | Map] = [Lee(move_limit=2), Map(move_limit=0.5)]
"""Table II implies the first limit. Of the second, the text says only that it is smaller."""
PLANT_LEE = Lee(scale=(1e4, 1e3, 0.1, 10), move_limit=(6500, 470, np.inf, np.inf))
"""The listing's units, and its limit of 15% on the two flows."""
PLANT_MAP = Map(move_limit=(1000, 100, 0.005, 2))
"""Yang's limits are not given. These are small enough to keep R3 positive."""


def path(result: jaxgp.Result) -> tuple[np.ndarray, np.ndarray]:
    assert result.history is not None
    taken = slice(int(result.steps) + 1)
    return np.asarray(result.history.x[taken]), np.asarray(result.history.fun[taken])


def subproblem_ends(model: Model, method: Lee | Map) -> list[tuple[float, float]]:
    """The objective and the violation after 0, 1, 2, ... subproblems, with GFP as in 1973.

    A result's history does not mark those points. So the solve is cut short after each number of
    steps in turn: where one more step takes more linearizations, a subproblem has ended.
    """
    solve = partial(model.solve, method=method, jacobian="gfp")
    whole = solve(history=True)
    assert whole.history is not None
    so_far = [int(solve(max_steps=steps).linearizations) for steps in range(whole.steps)]
    counts = np.diff([*so_far, whole.linearizations, whole.linearizations + 1])
    ends = np.column_stack([whole.history.fun, whole.history.violation])[: len(counts)].tolist()
    return [end for end, count in zip(ends, counts, strict=True) for _ in range(count)]


def table_ii() -> None:
    points, values = path(example2.model().solve(method=Lee(move_limit=2), history=True))
    ours = [(*point, value) for point, value in zip(points, values, strict=True)]
    show = "({:.3f}, {:.3f}): {:.3f}".format
    pairs = itertools.zip_longest(
        [show(*row) for row in TABLE_II], [show(*row) for row in ours[:9]], fillvalue=""
    )
    print_table(["Table II, printed", "every step of ours"], list(map(list, pairs)))


def table_iv() -> None:
    columns: list[list[Any]] = []
    for method, printed in TABLE_IV.items():
        values = -path(cubic.model().solve(method=method, history=True))[1][1:]
        columns += [printed, [f"{value:.5f}" for value in values[:12]]]
    header = [f"{method}, {source}" for method in TABLE_IV for source in ("printed", "ours")]
    rows = itertools.zip_longest(*columns, fillvalue="")
    print_table(["Table IV", *header], [[step, *row] for step, row in enumerate(rows, 1)])


def figures_5_to_9() -> None:
    """The figures were read by eye, so ours count to 1e-3 of the optimum, and then to the end."""
    rows = []
    for name, (module, *printed) in FIGURES.items():
        model, row = module.model(), [name]
        best = float(model.solve().fun)
        for method, count in zip(FIGURE_METHODS, printed, strict=True):
            ends = subproblem_ends(model, method)
            near = [abs(f - best) <= 1e-3 * max(1, abs(best)) and v <= 0.025 for f, v in ends]
            row += [str(count), f"{near.index(True)} ({len(ends) - 1})"]
        rows.append(row)
    print_table(["linearizations in Figs.", "Lee, printed", "ours", "MAP, printed", "ours"], rows)


def table_v() -> None:
    rows = []
    for name, (*x, printed) in TABLE_V.items():
        value = plant.percent_return(jax.numpy.array(x), jax.numpy.array(plant.PRICES))
        rows.append([f"{name}, printed", *x, f"{printed} (recomputed: {value:.3f})", ""])
    for name, method in (("MAP", PLANT_MAP), ("Lee", PLANT_LEE), ("default", "projected-cg")):
        result = plant.model().solve(method=method, jacobian="gfp")
        figures = [f"{value:.6g}" for value in (*result.x, result.fun)]
        rows.append([f"{name}, ours", *figures, jaxgp.Status(int(result.status)).name])
    print_table(["Table V", "F_RE", "F_RC", "phi", "T", "return", "status"], rows)


def figure_10(chart: str | None) -> None:
    """The scan has lost the curves; only their ends, 4 and 36 linearizations, are in the text."""
    methods: dict[str, Lee | Map] = {"Lee": PLANT_LEE, "MAP": PLANT_MAP}
    curves = {
        name: [f for f, _ in subproblem_ends(plant.model(), m)] for name, m in methods.items()
    }
    printed = {"Lee": (4, 64.9635), "MAP": (36, 65.098)}
    rows = [
        [name, "{1} after {0}".format(*printed[name]), " ".join(f"{f:.2f}" for f in curve[:16])]
        for name, curve in curves.items()
    ]
    print_table(["Fig. 10", "printed", "our return after 0, 1, 2, ... linearizations"], rows)
    if chart:
        import matplotlib.pyplot as plt

        figure, ax = plt.subplots(figsize=(6, 3.2), layout="constrained")
        for colour, (name, curve) in zip(("C0", "C1"), curves.items(), strict=True):
            ax.plot(curve[:41], ".-", color=colour, label=f"{name}, ours")
            ax.plot(*printed[name], "*", color=colour, markersize=12, label=f"{name}, printed end")
        ax.set(xlabel="linearizations", ylabel="return, %")
        ax.legend()
        figure.savefig(chart, dpi=110)


def alkylation_by_lee() -> None:
    result = alkylation.model().solve(method="lee", jacobian="gfp")
    ours = f"{result.fun:.5f} after {result.linearizations} linearizations: {result.message}"
    print_table(["alkylation, printed", "ours"], [["-1310.238, then oscillation", ours]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--chart", help="where to save Fig. 10")
    chart = parser.parse_args().chart
    jax.config.update("jax_enable_x64", True)
    table_ii()
    table_iv()
    figures_5_to_9()
    table_v()
    figure_10(chart)
    alkylation_by_lee()


if __name__ == "__main__":
    main()
