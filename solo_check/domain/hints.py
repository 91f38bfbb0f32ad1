"""What to write in place of a pandas or NumPy idiom. The table is the runtime's, which shows it too."""

import tomllib
from functools import cache
from pathlib import Path

RUNTIME_FOLDER = Path(__file__).parents[2] / "solo_runtime"


def hint(name: str) -> str | None:
    return _hints().get(name)


@cache
def _hints() -> dict[str, str]:
    table = tomllib.loads((RUNTIME_FOLDER / "hints.toml").read_text(encoding="utf-8"))
    return {name: fix for names, fix in table.items() for name in names.split()}
