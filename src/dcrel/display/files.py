"""Writes a file whole or not at all."""

import os
import shutil
import uuid
from pathlib import Path

from dcrel.errors import InputError

# Linux follows this many symbolic links before it takes them for a loop.
_MOST_LINKS = 40


def require_writable(path: Path) -> None:
    """Try the output now, so that a long solve is not lost to a typo or a locked folder."""
    try:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if not path.absolute().parent.is_dir():
            raise InputError(f"cannot write {path}: its folder does not exist")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")
        if is_replaced(path):
            draft = _draft_beside(path.resolve())
            draft.touch()
            draft.unlink()
    except (OSError, RuntimeError) as error:  # The second is a loop of links.
        raise _cannot_write(path, error) from None


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".dcrel-{uuid.uuid4().hex}")


def _cannot_write(path: Path, error: Exception) -> InputError:
    reason = error.strerror if isinstance(error, OSError) else None
    return InputError(f"cannot write {path}: {(reason or str(error)).lower()}")


def _descriptor(path: Path) -> int | None:
    """Return the open file that a name such as /dev/stdout stands for, through any links."""
    open_files = {Path("/dev/fd"), Path(f"/proc/{os.getpid()}/fd")}
    for _ in range(_MOST_LINKS):
        folder = path.absolute().parent.resolve()
        if folder in open_files and path.name.isdecimal():
            return int(path.name)
        if not path.is_symlink():
            break
        path = folder / path.readlink()
    return None


def is_replaced(path: Path) -> bool:
    """Return whether writing replaces what is there, as it does not for a pipe or a device."""
    return _descriptor(path) is None and (path.is_file() or not path.exists())


def write_whole(path: Path, content: bytes) -> None:
    """Replace a file in one step and keep its mode, or else write to a pipe or a device."""
    try:
        if (descriptor := _descriptor(path)) is not None:
            with open(descriptor, "wb", closefd=False) as file:
                file.write(content)
            return
        if not is_replaced(path):
            path.write_bytes(content)
            return
        target = path.resolve()
        draft = _draft_beside(target)
        try:
            draft.write_bytes(content)
            if target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise _cannot_write(path, error) from None
