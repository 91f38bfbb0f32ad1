"""Times the runtime beside OpenDP and pandas, and prints Markdown tables.

    python benchmarks/runtime.py [--rows 1000000] [--scaling]

Times are CPU time, the least of several runs that alternate with the peer's.
"""

import argparse
import subprocess
import sys
import tempfile
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import numpy.typing as npt
import opendp.prelude as dp
import pandas as pd

import solo_runtime as solo

Task = Callable[[], object]
#: What is timed, the peer's name, our task and the peer's.
Comparison = tuple[str, str, Task, Task]

RUNS = 5
NOISE_SIZE = 10_000
RNG = np.random.default_rng(0)

#: Runs in a fresh process, so that its peak memory is its own.
PIPELINE = """
import sys, time
import solo_runtime as solo

def pipeline():
    table = solo.read_csv(sys.argv[1])
    parts = table[table["age"] >= 18].partition("state", keys=["VT", "NH", "ME", "NY"])
    solo.laplace(parts.map(lambda part: part["income"].clip(0, 1e5).sum()), epsilon=1)

start = time.process_time()
pipeline()
seconds = time.process_time() - start
with open("/proc/self/status") as status:
    print(seconds, next(line.split()[1] for line in status if line.startswith("VmHWM")))
"""


def cpu_seconds(task: Task) -> float:
    start = time.process_time()
    task()
    return time.process_time() - start


def noise() -> Iterator[Comparison]:
    values = RNG.normal(size=NOISE_SIZE)
    ours = solo.source("values", values, solo.SList[solo.L1])
    domain = dp.vector_domain(dp.atom_domain(T=float, nan=False))
    laplace = dp.m.make_laplace(domain, dp.l1_distance(T=float), 1.0)
    gauss = dp.m.make_gaussian(domain, dp.l2_distance(T=float), 1.0)
    label = f"noise on {NOISE_SIZE:,} numbers"
    yield f"Laplace {label}", "OpenDP", lambda: solo.laplace(ours, epsilon=1), lambda: laplace(values)
    yield f"Gaussian {label}", "OpenDP", lambda: solo.gauss(ours, rho=0.5), lambda: gauss(values)


def clipped_sum(rows: int) -> Iterator[Comparison]:
    values = RNG.normal(50, 30, rows)
    space = dp.vector_domain(dp.atom_domain(T=float, nan=False)), dp.symmetric_distance()
    peer = space >> dp.t.then_clamp((0.0, 100.0)) >> dp.t.then_sum() >> dp.m.then_laplace(100.0)

    def ours() -> float:
        return solo.laplace(solo.source("values", values, solo.SColumn).clip(0, 100).sum(), epsilon=1)

    yield f"Load, clip, sum and release {rows:,} rows", "OpenDP", ours, lambda: peer(values)


def people(rows: int) -> pd.DataFrame:
    income = RNG.lognormal(10, 1, rows).round(2)
    return pd.DataFrame(
        {
            "id": np.arange(rows),
            "age": RNG.integers(0, 100, rows),
            "state": RNG.choice(["VT", "NH", "ME", "NY"], rows),
            "income": np.where(RNG.random(rows) < 0.05, np.nan, income),
            "score": RNG.normal(size=rows),
        }
    )


def accented_names(count: int) -> npt.NDArray[np.str_]:
    firsts = RNG.choice(["José", "María", "Zoë", "Søren", "Anna", "Łukasz", "Peter", "Allen"], count)
    syllables = ["mü", "ller", "gar", "cía", "nú", "ñez", "son", "berg", "ko", "wal", "ski", "dé", "ro", "sa"]
    lasts = ("".join(parts).title() for parts in RNG.choice(syllables, (count, 4)).tolist())
    return np.array([f"{first} {last}" for first, last in zip(firsts, lasts, strict=True)])


def reading(rows: int, folder: Path) -> Iterator[Comparison]:
    frame, path = people(rows), folder / "people.csv"

    def saved(
        label: str, data: pd.DataFrame, unit: str | None = None, end: str = "\n", **dialect: str
    ) -> Comparison:
        data.to_csv(path, index=False, lineterminator=end, **dialect)
        limit = None if unit is None else 5
        ours = partial(solo.read_csv, path, unit=unit, max_rows_per_unit=limit)
        return label, "pandas", ours, partial(pd.read_csv, path, **dialect)

    owners = pd.Series(RNG.integers(0, rows // 4, rows))
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(RNG.integers(0, 1500, rows), "D")
    yield saved(f"`read_csv`, {rows:,} rows of 5 columns", frame)
    yield saved("The same, with quoted text", frame.assign(state=frame["state"] + ", US"))
    yield saved("The same, with semicolons and decimal commas", frame, sep=";", decimal=",")
    yield saved("The same, with a column of dates", frame.assign(day=days))
    yield saved("The same, with exponents", frame.assign(score=frame["score"] * 1e-6))
    yield saved("The same, with CRLF line ends", frame, end="\r\n")
    gaps = frame.astype({"age": "Int64"}).mask(RNG.random(frame.shape) < [0, 0.2, 0.2, 0.2, 0.2])
    yield saved("The same, with a fifth of four columns missing", gaps)
    wards = RNG.choice(["Cardiology", "Oncology", "General practice", "Emergency"], (2, rows))
    yield saved("The same, with three columns of categories", frame.assign(age=wards[0], score=wards[1]))
    short = "u" + owners.astype(str)
    uuids = np.array([str(uuid.UUID(bytes=RNG.bytes(16))) for _ in range(rows // 4)])
    yield saved("The same, with text identifiers", frame.assign(id=short))
    codes = np.array([RNG.bytes(4).hex() for _ in range(rows // 4)])[owners]
    yield saved("The same, with 8-digit hexadecimal identifiers", frame.assign(id=codes))
    names = accented_names(rows // 4)[owners]
    yield saved("The same, with accented names", frame.assign(id=names))
    yield saved("The same, with `unit=` on numbers", frame.assign(id=owners), "id")
    yield saved("The same, with `unit=` on text such as `u123456`", frame.assign(id=short), "id")
    yield saved("The same, with `unit=` on UUIDs", frame.assign(id=uuids[owners]), "id")
    addresses = "ana.ruiz" + owners.astype(str) + "@example.com"
    yield saved("The same, with `unit=` on e-mail addresses", frame.assign(id=addresses), "id")
    yield saved("The same, with `unit=` on hexadecimal identifiers", frame.assign(id=codes), "id")
    yield saved("The same, with `unit=` on accented names", frame.assign(id=names), "id")
    yield saved("Only `u123456` and an age, with `unit=`", frame.assign(id=short)[["id", "age"]], "id")
    notes = pd.Series([f"visit {n} " + "went well and so on " * (n % 9) for n in owners])
    yield saved("Five columns, one with notes of up to 170 characters", frame.assign(state=notes))
    frame.to_parquet(stored := folder / "people.parquet")
    yield (
        "`read_parquet`, the first rows",
        "pandas",
        partial(solo.read_parquet, stored),
        partial(pd.read_parquet, stored),
    )


def compare(rows: int, folder: Path) -> None:
    print("| Task | Runtime | Peer | Ratio |\n|---|---|---|---|")
    for group in (noise(), clipped_sum(rows), reading(rows, folder)):
        for label, peer_name, ours, peer in group:
            mine, theirs = np.min([(cpu_seconds(ours), cpu_seconds(peer)) for _ in range(RUNS)], axis=0)
            times = f"{1e3 * mine:,.0f} ms | {peer_name} {1e3 * theirs:,.0f} ms"
            print(f"| {label} | {times} | {mine / theirs:.2f} |")


def scale(rows: int, folder: Path) -> None:
    """Reads, filters, partitions, sums and releases 1, 3 and 10 times `rows`. Needs Linux's /proc."""
    print("\n| Rows | Time | Peak memory |\n|---|---|---|")
    header, body = people(rows).to_csv(index=False).split("\n", 1)
    path = folder / "large.csv"
    for copies in (1, 3, 10):
        with path.open("w") as file:
            file.writelines([header, "\n", *[body] * copies])
        seconds, kibibytes = subprocess.check_output([sys.executable, "-c", PIPELINE, path]).split()
        print(f"| {copies * rows:,} | {float(seconds):.1f} s | {int(kibibytes) / 1024:,.0f} MiB |")


def main() -> None:
    parser = argparse.ArgumentParser(description="Times the runtime beside OpenDP and pandas.")
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--scaling", action="store_true", help="also run up to ten times as many rows")
    args = parser.parse_args()
    warnings.simplefilter("ignore", solo.LoadWarning)  # Some hexadecimal codes look like numbers.
    dp.enable_features("contrib")
    with tempfile.TemporaryDirectory() as folder:
        compare(args.rows, Path(folder))
        if args.scaling:
            scale(args.rows, Path(folder))


if __name__ == "__main__":
    main()
