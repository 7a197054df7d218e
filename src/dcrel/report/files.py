"""Writes a file whole or not at all."""

import os
import shutil
import uuid
from pathlib import Path

from dcrel.errors import InputError


def require_writable(path: Path) -> None:
    """So that a long solve is not lost to a typo in the name of its output."""
    if path.is_dir() or not path.absolute().parent.is_dir():
        raise InputError(
            f"cannot write {path}: "
            + ("it is a folder" if path.is_dir() else "its folder does not exist")
        )


def write_whole(path: Path, content: bytes) -> None:
    try:
        if path.exists() and not path.is_file():  # A pipe or a device cannot be replaced.
            path.write_bytes(content)
            return
        target = path.resolve()
        draft = target.with_name(f".dcrel-{uuid.uuid4().hex}")
        try:
            draft.write_bytes(content)
            if target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {(error.strerror or str(error)).lower()}") from None
