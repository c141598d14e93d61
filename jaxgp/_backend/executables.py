"""Compiled steps that hold no model, kept on disk so that a new process need not even trace them.

An entry's key spells out all that its code depends on. What cannot be spelled out is not stored.
"""

import contextlib
import copyreg
import dataclasses
import functools
import hashlib
import os
import pickle
import platform
import sys
from collections.abc import Callable
from enum import Enum
from pathlib import Path
from types import FunctionType
from typing import Any

import jax
import jax.numpy as jnp
import jaxlib
import numpy as np
import scipy
from jax.experimental import serialize_executable
from jax.experimental.layout import Layout
from jax.tree_util import PyTreeDef

from jaxgp._backend.switch import optimizing
from jaxgp._base import store
from jaxgp._base.recent import settings

_PROCESSOR = "vendor_id", "model", "cpu family", "flags", "Features", "CPU ", "isa"
"""The lines of /proc/cpuinfo that say which instructions there are."""


def _source_digest() -> bytes | None:
    """It is taken on import, so that it is that of the code which runs."""
    root, digest = Path(__file__).parent.parent, hashlib.sha256()
    with contextlib.suppress(OSError):
        for path in (paths := sorted(root.rglob("*.py"))):
            digest.update(f"{path.relative_to(root)}\0".encode() + path.read_bytes() + b"\0")
        return digest.digest() if paths else None
    return None


_SOURCE = _source_digest()
_FLAGS_ON_IMPORT = os.environ.get("XLA_FLAGS")
"""XLA reads them once, at some time between this import and the first solve."""


def is_usable() -> bool:
    """Only code for a process's one CPU device is kept."""
    devices, disabled = jax.devices(), jax.config.jax_disable_jit  # type: ignore[attr-defined]
    plain = len(devices) == 1 and devices[0].platform == "cpu" and not disabled
    return plain and jax.sharding.get_abstract_mesh().empty and bool(_SOURCE and store.location())


def key_of(*parts: Any) -> bytes | None:
    """None if they hold anything but the package's own functions and plain records."""
    try:
        spelled = _spell(parts)
    except TypeError:
        return None
    whole = _SOURCE, _machine(), optimizing(), settings(), spelled
    return hashlib.sha256(repr(whole).encode()).digest()


def _spell(value: Any) -> Any:
    kind = type(value)
    if value is None or isinstance(value, bool | int | float | str | np.generic | np.dtype | Enum):
        return repr(value)
    if isinstance(value, type | FunctionType):
        ours = value.__module__.partition(".")[0] == "jaxgp" and "<" not in value.__qualname__
        if ours or value in (tuple, list, dict, type(None)):
            return value.__module__, value.__qualname__
    elif isinstance(value, PyTreeDef):
        return _spell((value.node_data(), value.children()))
    elif isinstance(value, tuple | list):
        return _spell(kind), *map(_spell, value)
    elif dataclasses.is_dataclass(value):
        fields = (getattr(value, field.name) for field in dataclasses.fields(value))
        return _spell(kind), *map(_spell, fields)
    elif isinstance(getattr(value, "digest", None), bytes):
        return _spell(kind), value.digest
    raise TypeError(kind)


@functools.cache
def _machine() -> tuple[Any, ...]:
    """Where the processor cannot be told, the host's name stands for it."""
    processor = []
    with contextlib.suppress(OSError), open("/proc/cpuinfo") as file:
        first = iter(lambda: file.readline().strip(), "")
        processor = [line for line in first if line.startswith(_PROCESSOR)]
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    versions = sys.version, *(own.__version__ for own in (jax, jaxlib, np, scipy))
    flags = _FLAGS_ON_IMPORT, os.environ.get("XLA_FLAGS")
    return platform.machine(), processor or platform.node(), cores, flags, *versions


def load(key: bytes) -> Callable[..., Any] | None:
    if (content := store.read(key)) is None:
        return None
    if b"lapack_" in content:
        _link_lapack()
    try:
        return serialize_executable.deserialize_and_load(*pickle.loads(content))
    except Exception:  # XLA may refuse it in any way, and it can be made again
        return None


def save(key: bytes, executable: Any) -> None:
    # JAX 0.12.2 tells this layout by its identity. With a copy, no output could be differentiated.
    copyreg.pickle(type(Layout.AUTO), lambda _: "AutoLayout")
    try:
        content = pickle.dumps(serialize_executable.serialize(executable))
    except Exception:  # as above
        return
    store.write(key, content)


@functools.cache
def _link_lapack() -> None:
    """JAX does that only as it lowers a call, and loaded code would jump to nothing."""
    jax.jit(jnp.linalg.cholesky).lower(np.eye(2, dtype=np.float32))
