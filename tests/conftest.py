import gc
import os

import jax
import pytest

# Nearly all of the suite's time is compilation, and unoptimized code takes half as long to make.
os.environ["XLA_FLAGS"] = "--xla_backend_optimization_level=0"
os.environ["MPLBACKEND"] = "Agg"
jax.config.update("jax_enable_x64", True)
gc.set_threshold(50_000)  # tracing makes many objects and little garbage


@pytest.fixture(autouse=True, scope="module")
def release_compiled_programs():
    yield
    jax.clear_caches()


@pytest.fixture
def compilations():
    """A list that gains an entry whenever XLA compiles something."""
    seen = []

    def listen(event, duration, **_):
        if event.endswith("backend_compile_duration"):
            seen.append(duration)

    jax.monitoring.register_event_duration_secs_listener(listen)
    yield seen
    jax.monitoring.unregister_event_duration_listener(listen)
