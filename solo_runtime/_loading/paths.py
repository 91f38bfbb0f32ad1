"""What the loaders of files share: the source that a path stands for, and errors that name the path."""

import os
import posixpath
from collections.abc import Iterator
from contextlib import contextmanager

from solo_runtime._caps.enforcement import require_one_unit
from solo_runtime._caps.limits import spellings
from solo_runtime._errors import ArgumentError, LoadError
from solo_runtime._loading.units import source_name

#: The real path by which each file was first loaded, and the source's name for each such path.
_first_paths: dict[tuple[int, int], str] = {}
_names: dict[str, str] = {}


def located(path: object, source: object, unit: object, loader: str) -> tuple[str, str]:
    """The path as text, and the name of the source."""
    location = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(location, str):
        raise ArgumentError(
            f"{loader} needs a path, not {type(path).__name__}: solo.source takes data in memory"
        )
    name = _first_name(location) if source is None else source_name(source)
    # Otherwise the loader will say what is wrong.
    if isinstance(unit, str | None) and os.path.exists(location):
        require_one_unit(name, os.path.realpath(location), unit)
    return location, name


def _first_name(location: str) -> str:
    """One file is one source, however its path is spelt. Noise and caps would otherwise count it twice."""
    name = posixpath.normpath(location.replace("\\", "/"))
    try:
        real, status = os.path.realpath(location), os.stat(location)
    except (OSError, ValueError):
        return name  # the loader will say why
    first = _first_paths.get(identity := (status.st_dev, status.st_ino), real)
    # A file's number is given to another once it is deleted.
    first = _first_paths[identity] = (
        first if os.path.exists(first) and os.path.samefile(first, real) else real
    )
    source = _names.setdefault(first, name)
    spellings.update({(location, source), (name, source)})  # or a cap that names this one would hold nothing
    return source


@contextmanager
def reading(location: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise LoadError(f"{location}: {error.strerror}: check the path") from error
    except LoadError as error:
        raise LoadError(f"{location}: {error}") from None
