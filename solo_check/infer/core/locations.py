"""Which file a constant path means. One file is one source, however its path is spelt."""

from __future__ import annotations

import posixpath

from solo_check.domain import values as v
from solo_check.domain.diagnostics import Code
from solo_check.infer.core import faults, heap
from solo_check.infer.core.machine import VERSIONS, Machine
from solo_check.infer.core.notes import Place
from solo_check.infer.core.records import Loaded
from solo_check.syntax.span import Span

# A location is a path that is absolute, or relative to the folder in which the program was started.
START = "."
_FOLDER = "the working folder"


def path(text: str, *, is_anchored: bool = False) -> v.Construct:
    """A `Path`. An anchored one, a `Path` or a string, is a location made absolute: its text is unknown."""
    return v.Construct("path", (v.Const(text), v.Const(is_anchored)))


def is_path(value: v.Value) -> bool:
    return isinstance(value, v.Construct) and value.kind == "path"


def is_anchored(value: v.Value) -> bool:
    return isinstance(value, v.Construct) and value.kind == "path" and value.parts[1] == v.TRUE


def text_of(value: v.Value) -> str | None:
    """Of a constant string or path."""
    inner = value.parts[0] if isinstance(value, v.Construct) and value.kind == "path" else value
    return inner.value if isinstance(inner, v.Const) and isinstance(inner.value, str) else None


def enter(vm: Machine, folders: list[str | None], span: Span) -> None:
    """The working folder is now one of these locations. None is any folder."""
    heap.set_variable(vm, VERSIONS, _FOLDER, v.Const(frozenset(folders)), span)


def working_folders(vm: Machine) -> list[str | None]:
    found: set[str | None] = set()
    for option in v.options_of(heap.variable(vm, VERSIONS, _FOLDER) or v.NONE):
        found |= (
            option.value if isinstance(option, v.Const) and isinstance(option.value, frozenset) else {None}
        )
    return sorted(found, key=str)


def located(vm: Machine, value: v.Value) -> list[str | None]:
    """The locations that a value may mean here. None is any."""
    text = text_of(value)
    if text is None or is_anchored(value) or posixpath.isabs(text):
        return [text]
    return [folder and posixpath.join(folder, text) for folder in working_folders(vm)]


def absolute(vm: Machine, location: str) -> list[str]:
    """For each folder in which the program may have been started."""
    return [posixpath.join(start, location) for start in vm.modules.launch.working_folders]


def spelling(vm: Machine, text: str) -> str:
    """How reports write a path. One that comes from `__file__` starts at the checked file's folder."""
    if posixpath.isabs(text) and not vm.modules.spells_out(text):
        return posixpath.relpath(text, posixpath.dirname(vm.modules.launch.file))
    return text


def source_name(vm: Machine, value: v.Value) -> str:
    """The name of the source at a constant path: the first spelling of that file. Raises `Fault`."""
    place, known = _place(vm, value), vm.provenance.source_names
    if place not in known:
        names = sorted({name for other, name in known.items() if _may_be_one(place, other)})
        if len(names) > 1:
            message = f"`{place.spelt}` may be `{names[0]}` or `{names[1]}`, depending on the working folder"
            help = "build every path from `__file__`, or name each source with `source=`"
            raise faults.Fault(Code.INVALID_ARGUMENT, message, help)
        known[place] = names[0] if names else place.spelt
    if is_anchored(value) or known[place] != posixpath.normpath((text_of(value) or "").replace("\\", "/")):
        vm.provenance.stand_ins.add(known[place])  # the runtime may know it by this spelling
    return known[place]


def file_key(vm: Machine, value: v.Value) -> str:
    """Equal for constant paths that may lead to one file, whoever reads it."""
    place, known = _place(vm, value), vm.provenance.file_keys
    return known.setdefault(
        place, next((key for other, key in known.items() if _may_be_one(place, other)), place.spelt)
    )


def sources_called(vm: Machine, name: str) -> list[str]:
    """The sources that a configured budget holds: by its name, or by the file that this is the path of."""
    place = _place_of(vm, name, [posixpath.join(vm.modules.launch.budget_folder, name)])
    found = {source for other, source in vm.provenance.source_names.items() if _may_be_one(place, other)}
    keys = {key for other, key in vm.provenance.file_keys.items() if _may_be_one(place, other)}
    origins = {
        *keys,
        *(site for site, read in vm.provenance.files_loaded.items() if not keys.isdisjoint(read)),
    }
    found |= {x.source for x in vm.found.units if isinstance(x, Loaded) and not x.origins.isdisjoint(origins)}
    return sorted(found | {name})


def _place(vm: Machine, value: v.Value) -> Place:
    spelt = spelling(vm, text_of(value) or "").replace("\\", "/")
    return _place_of(vm, posixpath.normpath(spelt), located(vm, value))


def _place_of(vm: Machine, spelt: str, locations: list[str | None]) -> Place:
    files = frozenset(
        (start, vm.modules.file_identity(whole))
        for location in locations
        if location is not None
        for start, whole in enumerate(absolute(vm, location.replace("\\", "/")))
    )
    return Place(spelt, files, None in locations)


def _may_be_one(a: Place, b: Place) -> bool:
    if (a.is_adrift or b.is_adrift) and posixpath.basename(a.spelt) == posixpath.basename(b.spelt):
        return True
    return a.spelt == b.spelt or not a.files.isdisjoint(b.files)
