"""The files that give a new user a spec to start from."""

from pathlib import Path

from dcrel.errors import InputError, listing, suggest

_PACKAGE = Path(__file__).parents[1]
# A hint lists this many examples, which is more than other lists, as it is how users find them.
_MOST_LISTED = 20


def _examples() -> Path:
    """Return the folder of examples: inside the package in a wheel, and at the top of a clone."""
    inside = _PACKAGE / "examples"
    return inside if inside.is_dir() else _PACKAGE.parents[1] / "specs"


def _with_includes(spec: Path, target: Path) -> dict[Path, bytes]:
    """Return the files to write.

    Includes all go to lib/, so that nothing lands outside the folder.
    """
    import yaml

    files, waiting = {}, [(spec, target)]
    for source, destination in waiting:
        text = source.read_text(encoding="utf-8")
        for name in yaml.load(text, yaml.BaseLoader).get("include", []):
            included = target.parent / "lib" / Path(name).name
            waiting.append((source.parent / name, included))
            text = text.replace(name, included.relative_to(destination.parent).as_posix())
        files[destination] = text.encode()
    return files


def _source(example: str | None) -> Path:
    if example is None:
        return _PACKAGE / "specfile" / "starter.yaml"
    bundled = {
        each.stem: each
        for folder in ("", "papers")
        for each in sorted((_examples() / folder).glob("*.yaml"))
    }
    if Path(example).stem not in bundled:
        close = suggest(example, bundled)
        raise InputError(
            f"there is no example '{example}'",
            hint=close if "?" in close else f"there are {listing(bundled, _MOST_LISTED)}",
        )
    return bundled[Path(example).stem]


def new_files(path: Path | None, example: str | None) -> dict[Path, bytes]:
    """Return the spec, and then its includes. It is an error if any would overwrite something."""
    source = _source(example)
    target = path or Path("specs" if Path("specs").is_dir() else "")
    if target.suffix not in (".yaml", ".yml"):
        target /= source.name if example else "design.yaml"
    # An include that is already there, and the same, serves a second example too.
    fresh = {
        file: content
        for file, content in _with_includes(source, target).items()
        if file == target or not file.is_file() or file.read_bytes() != content
    }
    if taken := [str(file) for file in fresh if file.exists() or file.is_symlink()]:
        raise InputError(
            f"{listing(taken)} already exists, so nothing was written",
            hint="name another file or folder",
        )
    return fresh
