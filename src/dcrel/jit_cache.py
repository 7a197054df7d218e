"""Keeps compiled loops on disk, in such a way that a bad cache costs only a compilation.

numba's own cache notices a change only to the file that defines a loop, and not to the helpers
that are compiled into it. It also trusts whatever it finds on disk.
"""

import hashlib
import os
import pickle
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import caching, serialize

from dcrel.fingerprint import fingerprint


class _CheckedFiles:
    """One file for each signature of a loop, which starts with a checksum.

    The checksum covers the machine code, all of dcrel's source and the compiler's version. So code
    that is stale and code that is damaged are both passed over, and then replaced.
    """

    def __init__(self, folder: Path, name: str) -> None:
        self._folder, self._name = folder, name

    def _path(self, key: object) -> Path:
        signature = hashlib.sha256(repr(key).encode()).hexdigest()[:16]
        return self._folder / f"{self._name}.{signature}.nbc"

    @staticmethod
    def _checksum(code: bytes) -> bytes:
        compiler = f"{numba.__version__} {llvmlite.__version__}"
        return hashlib.sha256(f"{fingerprint()} {compiler}".encode() + code).digest()

    def load(self, key: object) -> Any:
        """Return the compiled loop, or None if its checksum is wrong."""
        content = self._path(key).read_bytes()
        size = hashlib.sha256().digest_size
        checksum, code = content[:size], content[size:]
        return pickle.loads(code) if checksum == self._checksum(code) else None

    def save(self, key: object, compiled: Any) -> None:
        """Write the compiled loop by renaming a draft, so that no reader sees half a file."""
        code = serialize.dumps(compiled)
        draft = self._folder / f".dcrel-{uuid.uuid4().hex}"
        try:
            draft.write_bytes(self._checksum(code) + code)
            os.replace(draft, self._path(key))
        finally:
            draft.unlink(missing_ok=True)


class LoopCache(caching.FunctionCache):
    """A cache with numba's choice of folder and its serialization, but files that are checked."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)  # type: ignore[no-untyped-call]
        files: Any = _CheckedFiles(Path(self.cache_path), self._impl.filename_base)
        self._cache_file = files

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the cached loop for this signature, or None if there is none that can be read."""
        with suppress(OSError):
            return super().load_overload(signature, context)  # type: ignore[no-untyped-call]
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Cache the loop for this signature, if the folder can be written."""
        with suppress(OSError):
            super().save_overload(signature, compiled)  # type: ignore[no-untyped-call]
