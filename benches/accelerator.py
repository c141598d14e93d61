"""The vectorized form on whatever device JAX finds: its answers, its time and its memory.

With no accelerator, the batch is sharded over two CPU devices, which get the same form. The first
instances of each batch are solved on one CPU too, and must have the same objective. The memory is
XLA's own account. Every route runs at the least size; larger ones follow while time allows.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

import jaxgp
from benches.harness import print_table, seconds, work_space
from problems.catalogue import FAMILIES
from problems.workloads import SMALL, STRUCTURED

_CHECKED = 8


def _wide(target: Any, **options: Any) -> jaxgp.Result:
    matrix = np.random.default_rng(0).normal(size=(300, 200)).astype(target.dtype) / 15

    def fun(x: Any) -> Any:
        return jnp.sum(jnp.logaddexp(0, matrix @ x - target) + (matrix @ x) ** 2)

    start, bounds = np.zeros(200, target.dtype), jaxgp.Bounds(-0.3, 0.3)
    return jaxgp.run(fun, start, bounds=bounds, matrix_free=True, **options)


def cases() -> dict[str, tuple[Callable[..., jaxgp.Result], Callable[[int], np.ndarray]]]:
    """One for each route: how to solve an instance, and how to draw so many."""
    cubic, layer, reactor = FAMILIES["cubic"], SMALL["layer"](), STRUCTURED["reactor"]()
    return {
        "cubic": (cubic.solve, cubic.sample),
        "layer": (layer.solve, layer.sample),
        "reactor": (reactor.solve, reactor.sample),
        "regression": (_wide, lambda count: np.random.default_rng(1).normal(size=(count, 300))),
        "cubic, sparse=False": (partial(cubic.solve, sparse=False), cubic.sample),
        "cubic, Lee's method": (partial(cubic.solve, method="lee"), cubic.sample),
    }


def compile_batch(solve: Callable[..., Any], batch: Any) -> Any:
    """A CPU's newer code generator takes three times as long over this form's many kernels."""
    has_older = jax.default_backend() == "cpu" and jax.__version_info__ < (0, 11)
    options: Any = {"xla_cpu_use_fusion_emitters": False} if has_older else {}
    return jax.jit(jax.vmap(solve)).lower(batch).compile(options)


def _on_one_cpu(solve: Callable[..., Any], instances: np.ndarray) -> np.ndarray:
    with jax.default_device(jax.devices("cpu")[0]):
        return np.array([solve(own).fun for own in instances])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[128, 2048, 16384])
    parser.add_argument("--minutes", type=float, default=8)
    parser.add_argument("--float32", action="store_true")
    options = parser.parse_args()
    end = time.monotonic() + 60 * options.minutes
    jax.config.update("jax_num_cpu_devices", 2)
    jax.config.update("jax_enable_x64", not options.float32)
    devices = jax.devices() if jax.default_backend() == "cpu" else jax.devices()[:1]
    split = jax.NamedSharding(jax.sharding.Mesh(devices, ("batch",)), jax.P("batch"))
    dtype, tol = (np.float32, 1e-3) if options.float32 else (np.float64, 1e-5)
    rows, wrong, last = [], 0, dict[str, tuple[float, float]]()
    for size in sorted(options.sizes):
        for name, (solve, sample) in cases().items():
            compiling, each = last.get(name, (0, 0))
            if name in last and time.monotonic() + 2.5 * (compiling + each * size) > end:
                continue
            instances = sample(size).astype(dtype)
            batch = jax.device_put(instances, split)
            compiling, compiled = seconds(partial(compile_batch, solve, batch))
            spent, found = seconds(partial(compiled, batch), 2)
            last[name], found = (compiling, spent / size), jax.device_get(found)
            wanted = _on_one_cpu(solve, instances[:_CHECKED])
            agrees = np.isclose(found.fun[:_CHECKED], wanted, tol, tol).all()
            wrong += not agrees
            route = jaxgp.Route(int(np.bincount(found.route).argmax())).name
            memory = work_space(compiled) * len(devices) / size
            figures = f"{1e6 * spent / size:.0f}", f"{memory / 1000:.1f}", f"{compiling:.0f}"
            checks = f"{found.success.mean():.1%}", "yes" if agrees else "NO"
            rows.append([name, route, size, *checks, *figures])
    print(f"{len(devices)} x {devices[0].device_kind}, {np.dtype(dtype)}, JAX {jax.__version__}")
    header = ["", "route", "instances", "converged", "as on a CPU", "µs each", "kB each"]
    print_table([*header, "compiling, s"], sorted(rows, key=lambda row: [*cases()].index(row[0])))
    raise SystemExit(wrong > 0)


if __name__ == "__main__":
    main()
