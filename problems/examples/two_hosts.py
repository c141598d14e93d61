"""A sweep of the plant's prices over two processes, neither of which holds the whole of it.

Run with no arguments, it starts both on this machine. On a cluster, the scheduler starts one on
each host, and `jax.distributed.initialize()` finds the others by itself.
"""

import socket
import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np

import jaxgp
from problems import plant


def sweep(each: int) -> None:
    """Every process runs this."""
    split = jax.NamedSharding(jax.sharding.Mesh(jax.devices(), ("sweep",)), jax.P("sweep"))
    own = plant.PRICES * np.random.default_rng(jax.process_index()).lognormal(0, 0.02, (each, 4))
    scenarios = jax.make_array_from_process_local_data(split, own)
    results = jaxgp.run_batch(lambda prices: plant.model(prices).solve(), scenarios)
    print(results.message)
    # A reduction is the only thing here that passes between the processes.
    print(f"mean return of all {len(results.fun)}: {jax.jit(jnp.mean)(results.fun):.1f}%")


def join(address: str, rank: str, each: str) -> None:
    jax.distributed.initialize(
        address,
        2,
        int(rank),
        cluster_detection_method="deactivate",
        coordinator_bind_address=address,
    )
    jax.config.update("jax_enable_x64", True)
    sweep(int(each))


def main(each: int = 50_000) -> list[str]:
    """What each process printed."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    command = [sys.executable, "-m", "problems.examples.two_hosts", address]
    processes = [
        subprocess.Popen([*command, rank, str(each)], stdout=subprocess.PIPE, text=True)
        for rank in "01"
    ]
    try:
        return [process.communicate(timeout=600)[0] for process in processes]
    finally:
        for process in processes:
            process.kill()


if __name__ == "__main__":
    if sys.argv[1:]:
        join(*sys.argv[1:])
    else:
        print(*main(), sep="")
