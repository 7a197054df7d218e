"""Identifies this very source, as two checkouts may carry one version number."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def fingerprint() -> str:
    """Return a short hash of every Python file in the package."""
    digest = hashlib.sha256()
    package = Path(__file__).parent
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        digest.update(name.encode() + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]  # 48 bits make a collision by accident negligible.
