"""The compiled steps on disk: they serve a new process, and a fault of theirs costs only time."""

import errno
import hashlib
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxgp
from jaxgp._backend import executables, steps
from jaxgp._backend.steps import compiled
from jaxgp._backend.tracing import trace
from jaxgp._base import store
from jaxgp._base.arrays import norm
from jaxgp._drivers.watch import Watch
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.start import cold_guess
from tests.support import ROOT, finish, start_python

KEY, OTHER = (hashlib.sha256(word).digest() for word in (b"one", b"other"))

SOLVES = """
import functools, sys, jax, jax.numpy as jnp, numpy as np, jaxgp
from jaxgp._backend import kernel
jax.config.update("jax_enable_x64", True)
jax.config.update("jax_traceback_in_locations_limit", 10)
size, traced, call = int(sys.argv[1]), [], kernel.call
counted = lambda fun, *a, **k: traced.append(repr(fun)) or call(fun, *a, **k)
kernel.call = functools.wraps(call)(counted)
secret = np.full(size, 0.123456789)
ball = jaxgp.Nonlinear(lambda x: x @ x, upper=0.987654321)
curved = jaxgp.run(lambda x: jnp.cosh(x - secret).sum() * size, np.ones(size), constraints=ball)
flat = jaxgp.run(lambda x: jnp.sum((x - 0.123456789) ** 2) * size, np.ones(3))
chain = jaxgp.run(lambda x: jnp.cosh(x - 0.123456789).sum() * size, np.ones(3), sparse=True)
assert flat.route == jaxgp.Route.QUADRATIC
assert all(r.success and np.allclose(r.x, 0.123456789) for r in (curved, flat, chain))
print(sum(any(name in own for name in ("Supervisor", "_judge", "_Factor")) for own in traced))
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(store.FOLDER, str(tmp_path / "steps"))
    return tmp_path / "steps"


def test_a_new_process_traces_no_step_for_another_model_of_another_size(folder, monkeypatch):
    (script := folder.parent / "my_own_script.py").write_text(SOLVES)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    first, second = (int(finish(start_python(str(script), n, store=folder))) for n in "25")
    assert (first, second) == (12, 0)
    kept = b"".join(path.read_bytes() for path in folder.iterdir())
    assert b"my_own_script" not in kept
    for number in (0.123456789, 0.987654321):
        assert np.float64(number).tobytes() not in kept and str(number).encode() not in kept
    assert {path.stat().st_mode & 0o777 for path in folder.iterdir()} == {0o600}
    assert folder.stat().st_mode & 0o777 == 0o700


def test_a_step_that_jax_has_on_its_own_disk_is_stored_whole(tmp_path, monkeypatch):
    problem = Problem(np.ones(200), np.ones((0, 200)), np.zeros(200), np.ones(200))
    with jax._src.config.persistent_cache_min_compile_time_secs(0):
        for place in ("", tmp_path / "one", tmp_path / "other", tmp_path / "other"):
            monkeypatch.setenv(store.FOLDER, str(place))
            jax.clear_caches()
            assert np.all(compiled(cold_guess, True)(problem).x == 1)
    assert len(list((tmp_path / "other").iterdir())) == 1


def test_where_it_is(monkeypatch, tmp_path):
    monkeypatch.delenv(store.FOLDER)
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    assert store.location() == str(tmp_path / ".cache" / "jaxgp")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "caches"))
    assert store.location() == str(tmp_path / "caches" / "jaxgp")
    monkeypatch.setenv(store.FOLDER, "")
    assert not executables.is_usable()


def afresh():
    steps._stored.cache_clear()
    return steps.compiled(norm, True)(np.array([3.0, 4.0]))


@pytest.mark.parametrize("spoil", [lambda own: own[:-9], lambda own: own[:40] + b"?" + own[41:]])
def test_a_damaged_entry_is_made_again(folder, spoil):
    afresh()
    (entry,) = folder.iterdir()
    entry.write_bytes(spoil(entry.read_bytes()))
    assert store.read(key := bytes.fromhex(entry.stem)) is None
    assert afresh() == 5 and executables.load(key)(np.array([5.0, 12.0])) == 13


def test_a_loaded_step_gives_arrays_of_the_same_type(folder):
    made, loaded = afresh(), afresh()
    assert len(list(folder.iterdir())) == 1 and jax.typeof(loaded) == jax.typeof(made)


def test_an_entry_that_xla_refuses_is_made_again(folder):
    afresh()
    store.write(bytes.fromhex(next(folder.iterdir()).stem), b"no executable")
    assert afresh() == 5


def test_an_entry_does_not_serve_under_another_name(folder):
    store.write(KEY, b"content")
    (folder / f"{KEY.hex()}.step").rename(folder / f"{OTHER.hex()}.step")
    assert store.read(OTHER) is None


@pytest.mark.parametrize("call, code", [("replace", errno.ENOSPC), ("open", errno.EROFS)])
def test_a_full_disk_or_a_read_only_home_costs_only_time(folder, monkeypatch, call, code):
    def refuse(*_, **__):
        raise OSError(code, os.strerror(code))

    with monkeypatch.context() as patch:
        patch.setattr(os, call, refuse)
        assert afresh() == 5
    assert list(folder.iterdir()) == []


def test_a_file_in_the_folders_place_costs_only_time(folder):
    folder.write_text("mine")
    assert afresh() == 5 and folder.read_text() == "mine"


def test_what_others_could_have_written_is_not_read(folder, monkeypatch):
    store.write(KEY, b"content")
    entry = folder / f"{KEY.hex()}.step"
    for path, loose, tight in (
        (folder, 0o777, 0o700),
        (folder, 0o770, 0o755),
        (entry, 0o666, 0o600),
    ):
        path.chmod(loose)
        assert store.read(KEY) is None
        path.chmod(tight)
        assert store.read(KEY) == b"content"
    with monkeypatch.context() as patch:
        patch.setattr(os, "geteuid", lambda: os.getuid() + 1)
        store.write(OTHER, b"more")
        assert store.read(KEY) is None and list(folder.iterdir()) == [entry]
    entry.symlink_to(entry.rename(folder.parent / "elsewhere"))
    assert store.read(KEY) is None


def test_the_entries_unused_the_longest_make_room(folder, monkeypatch):
    monkeypatch.setattr(store, "MOST_BYTES", 8 * 132)
    keys = [hashlib.sha256(bytes([k])).digest() for k in range(10)]
    for age, key in enumerate(keys[:8]):
        store.write(key, bytes(100))
        os.utime(folder / f"{key.hex()}.step", (age, age))
    (folder / "notes.txt").write_bytes(bytes(5000))
    store.read(keys[0])
    store.write(keys[8], bytes(100))
    store.write(keys[9], bytes(500))
    assert [k for k, key in enumerate(keys) if store.read(key) is None] == [1, 9]
    assert (folder / "notes.txt").exists()


def test_writers_at_once_never_show_a_mixed_entry(folder):
    def write_and_read(k):
        store.write(KEY, bytes([k % 7]) * 300_000)
        return set(store.read(KEY))

    with ThreadPoolExecutor(8) as pool:
        assert all(len(found) == 1 for found in pool.map(write_and_read, range(64)))
    assert len(list(folder.iterdir())) == 1


def test_a_key_tells_code_machines_and_settings_apart(monkeypatch):
    keys = [executables.key_of(norm, Watch()), executables.key_of(norm, Watch(verbose=True))]
    with jax.enable_x64(False):
        keys.append(executables.key_of(norm, Watch()))
    for name, value in (("_SOURCE", b"edited"), ("_machine", lambda: "another processor")):
        monkeypatch.setattr(executables, name, value)
        keys.append(executables.key_of(norm, Watch()))
    monkeypatch.setenv("JAXGP_SINGLE_KERNEL", "0")
    keys.append(executables.key_of(norm, Watch()))
    assert None not in keys and len(set(keys)) == len(keys)


def test_nothing_of_the_users_has_a_key():
    @dataclass
    class Mine:
        size: int

    model = jax.tree.structure(trace(jnp.sin, 1.0))
    for own in (model, Mine(1), afresh, lambda x: x, np.ones(2), jaxgp.black_box(np.sum)):
        assert executables.key_of(norm, own) is None
