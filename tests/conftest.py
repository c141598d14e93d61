import gc
import inspect
import os

import jax
import pytest

# Nearly all of the suite's time is compilation, and unoptimized code takes half as long to make.
os.environ["XLA_FLAGS"] = "--xla_backend_optimization_level=0"
os.environ["XLA_FLAGS"] += " --xla_cpu_parallel_codegen_split_count=1"  # every core has a worker
for hint in ("alias_scope", "noalias", "invariant_load"):  # for the optimizer, and slow to inline
    os.environ["XLA_FLAGS"] += f" --xla_llvm_enable_{hint}_metadata=false"
if jax.__version_info__ < (0, 11):  # later ones have dropped the older, quicker code generator
    os.environ["XLA_FLAGS"] += " --xla_cpu_use_fusion_emitters=false"
    # LLVM aborts on an option that it does not know, so these stay with the version too.
    os.environ["XLA_FLAGS"] += (
        " --xla_backend_extra_options=-enable-noalias-to-md-conversion=false,"
        "-instcombine-code-sinking=false,-instcombine-max-copied-from-constant-users=0"
    )
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # in the workers, where idle threads would spin
os.environ["MPLBACKEND"] = "Agg"
jax.config.update("jax_enable_x64", True)
jax.config.update("jax_traceback_in_locations_limit", 0)  # only a profiler would read them
gc.set_threshold(500_000)  # tracing makes many objects and little garbage


@pytest.fixture(autouse=True, scope="session")
def share_compiled_code(pytestconfig):
    """Among modules, workers and runs, in pytest's cache. `--cache-clear` starts from cold."""
    folder = pytestconfig.cache.mkdir("jaxgp")
    os.environ["JAXGP_CACHE_DIR"] = str(folder / "steps")
    pytest.MonkeyPatch().setattr("jaxgp._base.store.MOST_BYTES", 2**30)
    jax.config.update("jax_compilation_cache_dir", str(folder / "compiled"))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.05)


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


@pytest.fixture
def spy(monkeypatch):
    """`spy(module, name)` gives a list that gains the arguments of each call of that function."""

    def watch(owner, name):
        calls, real = [], getattr(owner, name)

        def noted(*given, **named):
            calls.append(inspect.signature(real).bind(*given, **named).arguments)
            return real(*given, **named)

        monkeypatch.setattr(owner, name, noted)
        return calls

    return watch


@pytest.fixture
def no_store(monkeypatch):
    """For a test that changes the solver's code, which the store's keys would not show."""
    monkeypatch.setenv("JAXGP_CACHE_DIR", "")
