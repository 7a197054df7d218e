"""A part of a structure, and how it is told from the others."""

from collections.abc import Hashable
from typing import NamedTuple


class Part(NamedTuple):
    """A leaf of a structure. Its `address` is the path of names that leads to it, joined by dots.

    Parts with the same `identity` are one physical thing, in whichever model they appear. One
    without an identity belongs to its structure alone.
    """

    address: str
    identity: Hashable | None = None


def joined(*names: str) -> str:
    """Return the address that a path of names gives. A level without a name adds nothing."""
    return ".".join(filter(None, names))
