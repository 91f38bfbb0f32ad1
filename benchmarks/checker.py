"""Times solo-check against mypy on the same files, and prints the table of docs/performance.md.

usage: python benchmarks/checker.py [--repeats N] [--only ROW ...]     (on Linux)
"""

import argparse
import compileall
import itertools
import os
import platform
import shutil
import statistics
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from server.client import Editor

TOOLS = Path(sys.executable).parent
SOLO = [str(TOOLS / "solo-check")]
MYPY = [str(TOOLS / "mypy"), "--follow-imports=skip", "--ignore-missing-imports", "--check-untyped-defs"]
SOLO_COLD, MYPY_COLD = [*SOLO, "--no-cache"], [*MYPY, f"--cache-dir={os.devnull}"]
REPOSITORY = Path(__file__).resolve().parent.parent
CASE_STUDIES = REPOSITORY / "case_studies"
# These hold files that are malformed on purpose, at which mypy would stop early.
NOT_LIBRARY = ("test", "tests", "idle_test", "lib2to3", "site-packages", "__pycache__", "config-*", "*.so")
REVISIONS = itertools.count()

IMPORTS = '''\
"""Statistics of clinic {index}."""

import math

import solo_runtime as solo
from solo_runtime import L2, STable
{earlier}
'''
FUNCTIONS = """

def stays_{n}(visits, column, longest={longest}):
    return visits[visits[column] > {n}][column].clip(0, longest)


def table_{n}(figures: dict[str, float]) -> str:
    margin = max(len(label) for label in figures)
    lines = [f"{{label:>{{margin}}}}: {{math.ceil(figure)}}" for label, figure in sorted(figures.items())]
    return "\\n".join(lines)


@solo.private(epsilon="(1 + {weight}) * eps")
def mean_stay_{n}(visits: STable, eps: float) -> float:
    days = stays_{n}(visits, "days")
    noisy_days = solo.laplace(days.sum(), epsilon={weight} * eps)
    return noisy_days / max(1.0, solo.laplace(days.count(), epsilon=eps))


@solo.private(rho="{weight} * rounds * rho")
def trend_{n}(visits: STable, rounds: int, rho: float) -> float:
    slope = 1.0
    for _ in range({weight} * rounds):
        step = (visits.vectors(["age", "days"]) * slope).clip_norm({longest}, L2).sum()
        slope -= 0.05 * solo.gauss(step, rho=rho)[1]
    return slope


@solo.private(epsilon=5)
def bulletin_{n}(visits: STable) -> str:
    wards = solo.laplace(visits.partition("ward", keys=["east", "west"]).count(), epsilon=1)
    return table_{n}({{"stay": mean_stay_{callee}(visits, 0.25), **wards}})
"""


class Run(NamedTuple):
    processor: float  # seconds, in all its processes
    seconds: float
    megabytes: float  # the peak of the largest process


def write_project(folder: Path, modules: int) -> Path:
    """Modules of about 100 lines with nine declared functions. Each calls into an earlier one."""
    folder.mkdir(exist_ok=True)
    for index in range(modules):
        parent = index // 2
        earlier = f"\nfrom clinic_{parent} import mean_stay_{3 * parent}" if index else ""
        parts = [IMPORTS.format(index=index, earlier=earlier)]
        for n in range(3 * index, 3 * index + 3):
            callee = n if n % 3 else 3 * parent
            parts.append(FUNCTIONS.format(n=n, longest=30 + n, weight=1 + n % 11, callee=callee))
        (folder / f"clinic_{index}.py").write_text("".join(parts), encoding="utf-8")
    return folder


def install_snapshot(scratch: Path) -> None:
    """Time a compiled copy, as pip would install it. A checkout may lack bytecode, or be edited meanwhile."""
    for package in ("solo_check", "solo_runtime"):
        copy = shutil.copytree(REPOSITORY / package, scratch / "installed" / package)
        compileall.compile_dir(copy, quiet=1, force=True)
    os.environ["PYTHONPATH"] = str(scratch / "installed")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


def timed(command: list[str], folder: Path, statuses: tuple[int, ...]) -> Run:
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = subprocess.Popen([*command, "."], cwd=folder, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in statuses:
            output.seek(0)
            sys.exit(f"{command[0]} failed in {folder.name}:\n{output.read().decode()[-2000:]}")
    return Run(usage.ru_utime + usage.ru_stime, seconds, usage.ru_maxrss / 2**10)


def median(runs: list[Run]) -> Run:
    processor, seconds, megabytes = zip(*runs, strict=True)
    return Run(statistics.median(processor), statistics.median(seconds), max(megabytes))


def compared(ours: list[Run], theirs: list[Run]) -> str:
    """The first turn fills the caches, and is dropped."""
    our, their = median(ours[1:]), median(theirs[1:])
    ratios = f"{our.processor / their.processor:.2f} | {our.seconds / their.seconds:.2f}"
    return f"{our.processor:.2f} s | {their.processor:.2f} s | {ratios}"


def revised(text: str) -> str:
    return f"{text}REVISION = {next(REVISIONS)}\n"


def typed(editor: Editor, name: str, text: str) -> Run:
    """From an edit to its diagnostics, in the server and its checking process."""

    def processes() -> list[int]:
        lists = Path(f"/proc/{editor.process.pid}/task").glob("*/children")
        return [editor.process.pid, *(int(pid) for listed in lists for pid in listed.read_text().split())]

    def used() -> float:
        return sum(time.clock_gettime(~pid << 3 | 2) for pid in processes())  # `clock_getcpuclockid`

    before, start = used(), time.perf_counter()
    if found := editor.edit(name, text):
        sys.exit(f"the server failed on {name}: {found}")
    seconds = time.perf_counter() - start
    pages = max(int(Path(f"/proc/{pid}/statm").read_text().split()[1]) for pid in processes())
    return Run(used() - before, seconds, pages * os.sysconf("SC_PAGE_SIZE") / 2**20)


@contextmanager
def server(folder: Path) -> Iterator[Editor]:
    folder.mkdir(exist_ok=True)
    editor = Editor(SOLO, folder)
    try:
        yield editor
    finally:
        editor.leave()


class Bench:
    def __init__(self, scratch: Path, repeats: int) -> None:
        self.scratch = scratch
        self.repeats = repeats

    def project(self, modules: int) -> Path:
        return write_project(self.scratch / f"modules_{modules}", modules)

    def race(self, folder: Path, solo: list[str], mypy: list[str], before: Callable[[], object]) -> str:
        """The tools take turns, so that a busy moment slows both."""
        ours, theirs = [], []
        for _ in range(self.repeats + 1):
            before()
            ours.append(timed(solo, folder, (0,)))
            theirs.append(timed(mypy, folder, (0, 1)))
        return compared(ours, theirs)

    def uncached(self, folder: Path) -> str:
        return self.race(folder, SOLO_COLD, MYPY_COLD, lambda: None)

    def cold(self) -> str:
        return f"100 modules, no cache | {self.uncached(self.project(100))}"

    def one(self) -> str:
        return f"one module, no cache | {self.uncached(self.project(1))}"

    def warm(self) -> str:
        figures = self.race(self.project(100), SOLO, MYPY, lambda: None)
        return f"100 modules, nothing changed | {figures}"

    def edited(self) -> str:
        leaf = self.project(100) / "clinic_99.py"

        def edit() -> None:
            leaf.write_text(revised(leaf.read_text(encoding="utf-8")), encoding="utf-8")

        return f"100 modules, one leaf edited | {self.race(leaf.parent, SOLO, MYPY, edit)}"

    def served(self) -> str:
        leaf = self.project(100) / "clinic_99.py"
        ours, theirs = [], []
        with server(leaf.parent) as editor:
            for _ in range(self.repeats + 1):
                text = revised(leaf.read_text(encoding="utf-8"))
                ours.append(typed(editor, leaf.name, text))
                leaf.write_text(text, encoding="utf-8")
                theirs.append(timed(MYPY, leaf.parent, (0, 1)))
        return f"100 modules, one leaf edited in the server | {compared(ours, theirs)}"

    def rechecks(self) -> Iterator[str]:
        """Each file is alone in its folder, and takes turns with a generated module."""
        module = (self.project(1) / "clinic_0.py").read_text(encoding="utf-8")
        yield "| Edited in the server | Case study | Module | Ratio | In wall time |\n|---|---|---|---|---|"
        with server(self.scratch / "study") as first, server(self.scratch / "module") as second:
            for study in sorted(CASE_STUDIES.glob("*.py")):
                texts = ((first, study.read_text(encoding="utf-8")), (second, module))
                turns = [
                    [typed(e, "a.py", revised(text)) for e, text in texts] for _ in range(self.repeats + 1)
                ]
                yield f"| `{study.stem}` | {compared(*map(list, zip(*turns, strict=True)))} |"

    def memory(self) -> Iterator[str]:
        """Each edit brings numbers that the server has not met."""
        with server(self.scratch / "memory") as editor:
            sizes = [
                typed(
                    editor,
                    "a.py",
                    IMPORTS.format(index=0, earlier="")
                    + FUNCTIONS.format(n=0, longest=n, weight=1, callee=0),
                ).megabytes
                for n in range(1, 1_001)
            ]
        yield "The checking process after " + ", ".join(
            f"{n} edits: {sizes[n - 1]:.0f} MB" for n in (100, 500, 1_000)
        )

    def studies(self) -> str:
        folder = shutil.copytree(CASE_STUDIES, self.scratch / "studies", ignore=shutil.ignore_patterns(".*"))
        return f"the case studies, no cache | {self.uncached(folder)}"

    def library(self) -> str:
        folder = write_project(self.scratch / "library", 10)
        # As a package, since mypy refuses top-level files that shadow its own stubs.
        shutil.copytree(
            sysconfig.get_path("stdlib"), folder / "stdlib", ignore=shutil.ignore_patterns(*NOT_LIBRARY)
        )
        (folder / "stdlib" / "__init__.py").touch()
        files = len([*folder.rglob("*.py")]) - 10
        figures = self.uncached(folder)
        return f"the standard library ({files} files) and ten modules, no cache | {figures}"

    def scale(self) -> str:
        small, large = self.project(100), self.project(1000)
        pairs = [[timed(SOLO_COLD, folder, (0,)) for folder in (small, large)] for _ in range(self.repeats)]
        few, many = (median([*runs]) for runs in zip(*pairs, strict=True))
        return (
            f"1,000 modules against 100, no cache | {many.processor:.2f} s, {many.megabytes:.0f} MB | not run"
            f" | {many.processor / few.processor:.1f} × 100 modules | {many.seconds / few.seconds:.1f} ×"
        )


ROWS = {
    row.__name__: row
    for row in (
        Bench.cold,
        Bench.one,
        Bench.warm,
        Bench.edited,
        Bench.served,
        Bench.library,
        Bench.scale,
        Bench.studies,
    )
}
SECTIONS = {section.__name__: section for section in (Bench.rechecks, Bench.memory)}


def report(bench: Bench, names: list[str]) -> Iterator[str]:
    yield "| Run | solo-check | mypy | Ratio | In wall time |\n|---|---|---|---|---|"
    for name in filter(ROWS.__contains__, names):
        yield f"| {ROWS[name](bench)} |"
    for name in filter(SECTIONS.__contains__, names):
        yield ""
        yield from SECTIONS[name](bench)
    yield (
        f"\nMedians of {bench.repeats} runs on {os.cpu_count()} cores ({processor()}), {platform.system()},"
        f" Python {platform.python_version()}, mypy {version('mypy')}, libcst {version('libcst')}."
    )


def processor() -> str:
    description = Path("/proc/cpuinfo")
    lines = description.read_text().splitlines() if description.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(models, platform.machine())


def main() -> None:
    parser = argparse.ArgumentParser(description=(__doc__ or "").splitlines()[0])
    parser.add_argument("--repeats", type=int, default=5, choices=range(1, 100), metavar="N")
    names = [*ROWS, *SECTIONS]
    parser.add_argument(
        "--only", nargs="+", choices=names, default=names, metavar="ROW", help=", ".join(names)
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        install_snapshot(Path(scratch))
        for line in report(Bench(Path(scratch), options.repeats), options.only):
            print(line, flush=True)


if __name__ == "__main__":
    main()
