"""Eighty public problems beside their peers, each by a plain `run` in a fresh process on one core.

The folder holds one `.npz` file for each program or grid, and `index.json`, which gives each
problem's set, best objective, peer and peer's steps. A problem is solved if `run` succeeds within
120 s and 2 GB, compiling included; its relative violation is at most 1e-6; and its objective is
at most the best plus 1e-5 * max(1, |best|). IPOPT is timed here, with CasADi's derivatives.
"""

import argparse
import json
import resource
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import jax
import numpy as np

import jaxgp
from benches import cops
from benches.harness import in_fresh_process, print_table, seconds
from benches.public_models import Program, power_flow
from problems.model import Model


def load(folder: Path, name: str) -> Model:
    if name in cops.MODELS:
        return cops.MODELS[name]()
    file = dict(np.load(folder / f"{name}.npz"))
    return power_flow(file) if "bus" in file else Program.read(file).model()


def relative_violation(model: Model, x: Any) -> float:
    def beyond(values: Any, limits: Any, size: Any) -> float:
        excess = values - np.clip(values, limits[0], limits[1])
        return float(np.max(np.abs(excess) / np.maximum(size, 1), initial=0))

    assert model.bounds is not None
    limits = model.bounds.lower, model.bounds.upper
    found = jax.tree.leaves(jax.tree.map(lambda v, *own: beyond(v, own, abs(v)), x, *limits))
    for row in model.constraints:
        if isinstance(row, jaxgp.Linear):
            values, size = row.matrix @ x, abs(row.matrix) @ abs(x)
        else:
            values, size = np.asarray(row.fun(x)), np.abs(row.fun(x))
        found.append(beyond(values, (row.lower, row.upper), size))
    return max(found)


def attempt(folder: str, name: str, known: dict[str, Any], jit: bool) -> dict[str, Any]:
    model, best = load(Path(folder), name), known["objective"]
    first, result = seconds(model.solve)
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    x = jax.device_get(result.x)
    feasible = relative_violation(model, x) <= 1e-6
    low = model.fun(x) <= best + 1e-5 * max(1, abs(best))
    found = {
        "solved": bool(result.success and feasible and low and first <= 120 and gigabytes <= 2),
        "false": bool(not feasible if result.success else result.status == jaxgp.Status.INFEASIBLE),
        "ending": f"{jaxgp.Status(int(result.status)).name}, {jaxgp.Route(int(result.route)).name}",
        "objective": float(result.fun),
        "steps": int(result.steps),
        "first": first,
        "GB": gigabytes,
    }
    if known["peer"] == "ipopt":
        found |= {"again": seconds(model.solve, 3)[0], "IPOPT": ipopt_seconds(model)}
        found |= {"jit": seconds(jax.jit(model.solve), 4)[0]} if jit else {}
    return found


def ipopt_seconds(model: Model) -> float:
    """With its default settings, as for the steps in the index."""
    from benches import peers, symbolic  # CasADi would count toward the memory

    peer = peers.ipopt(symbolic.translate(model), bound_relax_factor=1e-8)
    return seconds(lambda: peer(np.zeros((1, 0))), 3)[0]


def summary(title: str, index: dict[str, Any], found: dict[str, Any]) -> list[Any]:
    steps = [f["steps"] / index[n]["peer_steps"] for n, f in found.items() if "lp_" not in n]
    times = [[f[key] / f["IPOPT"] for f in found.values() if key in f] for key in ("again", "jit")]
    return [
        title,
        f"{sum(f['solved'] for f in found.values())} of {len(found)}",
        sum(f["false"] for f in found.values()),
        f"{geometric_mean(steps):.2f}, at most {max(steps):.1f}" if steps else "",
        *(f"{geometric_mean(own):.2f}" if own else "" for own in times),
        *(f"{max(f[key] for f in found.values()):.1f}" for key in ("first", "GB")),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help="of problems or of sets; by default all")
    parser.add_argument("--jit", action="store_true", help="also time the solve under jax.jit")
    options = parser.parse_args()
    index, found = json.loads((options.folder / "index.json").read_text()), {}
    header = "problem", "solved", "ending", "objective", "steps", "peer's", "first, s", "GB"
    print_table([*header, "again, s", "jit, s", "IPOPT, s"], [])
    for name, known in index.items():
        if not options.names or {name, known["set"]} & set(options.names):
            own = found[name] = in_fresh_process(
                attempt, str(options.folder), name, known, options.jit
            )
            row = [name, own["solved"], own["ending"], f"{own['objective']:.8g}", own["steps"]]
            figures = (own.get(key) for key in ("first", "GB", "again", "jit", "IPOPT"))
            row += [known["peer_steps"], *(f"{f:.3g}" if f else "" for f in figures)]
            print("|", " | ".join(map(str, row)), "|", flush=True)
    sets = dict.fromkeys(index[name]["set"] for name in found)
    groups = {s: {n: f for n, f in found.items() if index[n]["set"] == s} for s in sets}
    columns = ["solved", "false", "steps over the peer's", "again over IPOPT's", "jit over IPOPT's"]
    columns += ["most s", "most GB"]
    rows = [summary(title, index, group) for title, group in (groups | {"all": found}).items()]
    print_table(["set", *columns], rows)


if __name__ == "__main__":
    main()
