"""Run by `test_batch` in processes of their own: `folder`, or `folder port rank`."""

import sys
from pathlib import Path

import jax
import numpy as np
from jax.sharding import AxisType, NamedSharding, PartitionSpec

import jaxgp
from tests.support import disc, prices


def solve(price):
    return disc(price).x


def lasso(target, weight):
    return jaxgp.run(
        lambda x: ((x - target) ** 2 / 2 + weight * abs(x)).sum(), np.ones(2), retry=False
    ).x


def two_devices(folder):
    jax.config.update("jax_num_cpu_devices", 2)
    np.save(folder / "run_batch", jaxgp.run_batch(solve, prices(37), chunk_size=8))
    split = PartitionSpec("batch")
    for name, kind in (("auto", AxisType.Auto), ("explicit", AxisType.Explicit)):
        mesh = jax.make_mesh((2,), ("batch",), (kind,))
        sharded = jax.device_put(prices(38), NamedSharding(mesh, split))
        np.save(folder / name, np.asarray(jax.jit(jax.vmap(solve))(sharded))[:37])
    with jax.set_mesh(mesh):
        np.save(folder / "set_mesh", jaxgp.run_batch(solve, prices(37), chunk_size=8))
        slopes = jax.jit(
            jax.grad(lambda every, w: jax.vmap(lasso, (0, None))(every, w).sum(), (0, 1))
        )(sharded, 1.0)
    beyond = prices(38) > 1
    np.testing.assert_allclose(slopes[0], beyond, atol=1e-9)
    np.testing.assert_allclose(slopes[1], -beyond.sum())
    mapped = jax.shard_map(
        jax.vmap(solve), mesh=mesh, in_specs=split, out_specs=split, check_vma=False
    )
    np.save(folder / "shard_map", np.asarray(jax.jit(mapped)(sharded))[:37])


def two_processes(folder, port, rank):
    address = f"127.0.0.1:{port}"
    jax.distributed.initialize(address, 2, int(rank), coordinator_bind_address=address)
    assert (jax.device_count(), jax.local_device_count()) == (2, 1)
    np.save(folder / rank, jaxgp.run_batch(solve, prices(37), chunk_size=8))


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    (two_processes if sys.argv[2:] else two_devices)(Path(sys.argv[1]), *sys.argv[2:])
