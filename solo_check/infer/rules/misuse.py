"""What to say of a name that the runtime lacks, or of arguments that do not fit."""

from __future__ import annotations

import difflib
import inspect

from solo_check.domain import hints
from solo_check.domain import values as v
from solo_check.domain.diagnostics import Code
from solo_check.domain.sensitive import Column, Sensitive, Table, type_name
from solo_check.infer.core.call import Call
from solo_check.infer.core.faults import Fault
from solo_check.infer.rules.registry import (
    ATTRIBUTES,
    METHODS,
    class_name,
)
from solo_check.infer.rules.rows import derived


def suggestion(name: str, known: list[str], otherwise: str) -> str:
    close = difflib.get_close_matches(name, known, 1)
    return f"did you mean `{close[0]}`?" if close else otherwise


def no_such_member(receiver: Sensitive, name: str) -> Fault:
    kind = type_name(receiver)
    if name == "__getitem__":
        return Fault(Code.METRIC_MISMATCH, f"an `{kind}` cannot be indexed", "index a container or a table")
    members = sorted(_members(receiver))
    otherwise = f"it offers {', '.join(f'`{n}`' for n in members)}"
    if isinstance(receiver, Table):  # the name may be a column's, however much it looks like a member's
        help = hints.hint(name) or f"{suggestion(name, members, '')} {hints.hint(kind)}".lstrip()
    elif isinstance(receiver, Column):
        help = hints.hint(name) or suggestion(name, members, hints.hint(kind) or otherwise)
    elif hints.hint(name) and class_name(receiver) == "SDict":
        help = hints.hint("SDict") or otherwise
    else:
        help = suggestion(name, members, otherwise)
    code = Code.SENSITIVE_ESCAPE if name.startswith("_") else Code.UNSUPPORTED
    return Fault(
        code,
        f"`{name}` would reach inside an `{kind}`"
        if name.startswith("_")
        else f"an `{kind}` has no `{name}`",
        help,
    )


def _members(receiver: Sensitive) -> frozenset[str]:
    known = (*METHODS, *ATTRIBUTES, *derived.DERIVED_METHODS, *derived.ACCESSORS)
    kind = class_name(receiver)
    return frozenset(name for owner, name in known if owner == kind and name[0] != "_")


def wrong_call(name: str, signature: inspect.Signature, given: Call, error: TypeError) -> Fault:
    own = list(signature.parameters.values())[2 if name[0] == "." else 1 :]
    written = [f"{p.name}=..." if p.kind is p.KEYWORD_ONLY else p.name for p in own]
    help = f"call it as `{name}({', '.join(written)})`"
    names = [parameter.name for parameter in own]
    if unknown := [keyword for keyword, _ in given.keywords if keyword not in names]:
        help = hints.hint(f"{unknown[0]}=") or help
        return Fault(Code.INVALID_ARGUMENT, f"`{name}` has no argument `{unknown[0]}`", help)
    if name == "solo.private" and any(isinstance(value, v.Function) for value in given.arguments):
        return Fault(
            Code.INVALID_ARGUMENT, "`@solo.private` needs a budget", "write `@solo.private(epsilon=...)`"
        )
    return Fault(Code.INVALID_ARGUMENT, f"wrong call of `{name}`: {error}", help)
