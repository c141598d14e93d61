"""A folder of entries that only its owner can have written. Any fault of it costs only time."""

import contextlib
import hashlib
import os
import re
import secrets
import stat
from collections.abc import Iterator
from pathlib import Path

FOLDER = "JAXGP_CACHE_DIR"
"""The environment variable. Empty, it turns the store off."""
MOST_BYTES = 2**28
"""Room for the steps of about sixty shapes or patterns. Those unused the longest go first."""
_LARGEST_SHARE = 8
"""An entry of more than one part in so many would push too many others out."""
_OURS = re.compile(r"[0-9a-f]{64}\.(step|[0-9a-f]{16}\.part)")
"""The folder may hold other files, which are never touched."""


def location() -> str:
    """Empty if there is none, as on a system that has no owners to check."""
    if not hasattr(os, "geteuid"):
        return ""
    if FOLDER in os.environ:
        return os.path.expanduser(os.environ[FOLDER])
    caches = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return os.path.join(caches, "jaxgp") if os.path.isabs(caches) else ""


def read(key: bytes) -> bytes | None:
    with contextlib.suppress(OSError), _folder() as folder:
        flags = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK
        with open(os.open(f"{key.hex()}.step", flags, dir_fd=folder), "rb") as file:
            _check_private(file.fileno(), stat.S_IFREG)
            seal, content = file.read(len(key)), file.read()
            with contextlib.suppress(OSError):
                os.utime(file.fileno())
        return content if seal == _seal(key, content) else None
    return None


def write(key: bytes, content: bytes) -> None:
    """The entry appears whole or not at all, however many processes write it at once."""
    if len(content) > MOST_BYTES // _LARGEST_SHARE:
        return
    with contextlib.suppress(OSError):
        Path(location()).mkdir(0o700, parents=True, exist_ok=True)
    with contextlib.suppress(OSError), _folder() as folder:
        part, flags = f"{key.hex()}.{secrets.token_hex(8)}.part", os.O_WRONLY | os.O_CREAT
        try:
            with open(os.open(part, flags | os.O_EXCL, 0o600, dir_fd=folder), "wb") as file:
                file.write(_seal(key, content) + content)
            os.replace(part, f"{key.hex()}.step", src_dir_fd=folder, dst_dir_fd=folder)
        except BaseException:
            os.unlink(part, dir_fd=folder)
            raise
        _make_room(folder)


def _seal(key: bytes, content: bytes) -> bytes:
    """It shows an entry that was cut short, damaged, or put under another's name."""
    return hashlib.sha256(key + content).digest()


@contextlib.contextmanager
def _folder() -> Iterator[int]:
    """It stays open, so that no other can take its place once it has been checked."""
    folder = os.open(location(), os.O_RDONLY | os.O_DIRECTORY)
    try:
        _check_private(folder, stat.S_IFDIR)
        yield folder
    finally:
        os.close(folder)


def _check_private(descriptor: int, kind: int) -> None:
    found = os.fstat(descriptor)
    shared = found.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    if found.st_uid != os.geteuid() or shared or stat.S_IFMT(found.st_mode) != kind:
        raise PermissionError("others could have written it")


def _make_room(folder: int) -> None:
    entries = []
    for name in filter(_OURS.fullmatch, os.listdir(folder)):
        with contextlib.suppress(FileNotFoundError):  # another process was quicker
            found = os.stat(name, dir_fd=folder, follow_symlinks=False)
            entries.append((found.st_mtime_ns, found.st_size, name))
    total = 0
    for _, size, name in sorted(entries, reverse=True):
        if (total := total + size) > MOST_BYTES:
            with contextlib.suppress(FileNotFoundError):
                os.unlink(name, dir_fd=folder)
