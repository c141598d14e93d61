"""Run by `test_batch` in processes of their own: `folder`, or `folder port rank`."""

import sys
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.optimize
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
    summed_losses(jax.sharding.Mesh(jax.devices(), ("batch",)))


def summed_losses(mesh):
    """The least of the sum of cosh(x - y) and x**2 / 2, with two of the y on each device."""
    split, data = PartitionSpec("batch"), np.array([0.0, 1.0, 2.0, 5.0])

    def fit(y, local):
        def fun(x):
            return jax.lax.psum(jnp.sum(jnp.cosh(x - y)), "batch") + x**2 / 2 + local * x * y[0]

        found = jaxgp.run(fun, 0.0, retry=False)
        return found.x, jax.tree.map(lambda leaf: leaf[None], found)

    specs = {"in_specs": (split, PartitionSpec()), "out_specs": (PartitionSpec(), split)}
    both = jax.jit(
        jax.jacrev(jax.shard_map(fit, mesh=mesh, check_vma=False, **specs), has_aux=True)
    )
    slopes, found = both(data, 0.0)
    x = scipy.optimize.brentq(lambda x: np.sinh(x - data).sum() + x, 0, 5)
    assert found.success.all()
    np.testing.assert_allclose(found.x, x)
    np.testing.assert_allclose(slopes, np.cosh(x - data) / (np.cosh(x - data).sum() + 1))
    assert "2 of 2 instances" in (text := both(data, 1.0)[1].message) and "values differ" in text


def two_processes(folder, port, rank):
    address = f"127.0.0.1:{port}"
    jax.distributed.initialize(address, 2, int(rank), coordinator_bind_address=address)
    assert (jax.device_count(), jax.local_device_count()) == (2, 1)
    np.save(folder / rank, jaxgp.run_batch(solve, prices(37), chunk_size=8))

    mesh, rows = jax.sharding.Mesh(jax.devices(), ("batch",)), np.arange(12.0).reshape(6, 2)
    table, own = np.array([1.0, np.nan]), slice(3 * int(rank), 3 * int(rank) + 3)

    def spread(array, *axes):
        sharding = NamedSharding(mesh, PartitionSpec(*axes))
        return jax.make_array_from_callback(array.shape, sharding, array.__getitem__)

    found = jaxgp.run_batch(lambda row: jnp.nansum(table * row), rows)
    np.testing.assert_array_equal(found, rows[:, 0])
    copied = spread(table)
    instances = spread(rows, "batch"), rows, spread(rows, None, "batch")
    found = jaxgp.run_batch(lambda each: sum(each) * copied, instances)
    assert not found.is_fully_replicated
    np.testing.assert_array_equal(found.addressable_data(0), 3 * rows[own] * table)
    with pytest.raises(ValueError, match="first axis"):
        jaxgp.run_batch(jnp.sum, instances[2])

    results = jaxgp.run_batch(disc, spread(prices(6), "batch"))
    if rank == "1":  # alone, so that printing cannot have waited for the other
        assert "in this process: 3 of 6" in repr(results) and "3 CONVERGED" in repr(results)
        assert results.message.startswith("3 of 3 instances in this process, first at [3]")


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    (two_processes if sys.argv[2:] else two_devices)(Path(sys.argv[1]), *sys.argv[2:])
