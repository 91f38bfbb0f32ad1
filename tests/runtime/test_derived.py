"""Derived columns and tables equal pandas' on clean data, and what the checker accepts also runs."""

import math
import re
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from markdown_cases import PREAMBLE

import solo_check
import solo_runtime as solo
from solo_check.infer import handlers  # noqa: F401 (importing it fills the registry)
from solo_check.infer.rules import registry
from solo_runtime import L1, L2, LInf, SList, reveal

FRAME = pd.DataFrame(
    {
        "x": [1.25, -2.5, np.nan, 40.0, 18.0],
        "n": [1, 2, 3, 2, 1],
        "job": ["Nurse ", "actor", None, "A.I. 2", "nurse"],
        "code": ["12", "07", "3", "12", "99"],
        "day": pd.to_datetime(
            ["2024-01-31 08:30:05", "2023-12-01 00:00:00", None, "2024-02-29 23:59:59", "2020-07-04 12:00:00"]
        ),
    }
)

#: Each means the same for a table `t` and for a frame `t`.
COLUMNS = [
    *(f't["{name}"].{method}()' for name in ("x", "job") for method in ("isna", "notna", "dropna")),
    't["x"].fillna(0)',
    't["x"].fillna(t["n"])',
    't["job"].fillna("none")',
    't["x"].between(1.25, 18)',
    't["x"].between(1.25, 18, inclusive="left")',
    't["x"].between(1.25, 18, inclusive="neither")',
    't["x"].dropna().astype(int)',
    't["code"].astype("int64")',
    't["code"].astype(np.float64)',
    't["n"].astype(str)',
    '(t["n"] - 1).astype(bool)',
    't["job"].astype("category")',
    't["x"].round()',
    't["x"].round(1)',
    '(t["x"] * 100).round(-2)',
    'round(t["x"] / 7, 3) + round(t["x"])',
    'np.round(t["x"] / 3, decimals=2)',
    'np.select([t["n"] > 2, t["n"] > 1], [t["x"], 5], default=-1)',
    'np.select([t["n"] == n for n in (1, 2)], ["one", "two"], "more")',
    't["n"].map(pd.Series({1: 0.5, 3: 2.0}).to_dict())',
    't["x"].abs()',
    't["n"].replace(2, 9)',
    't["n"].replace([1, 2], [2, 1])',
    't["job"].replace({"actor": "nurse"})',
    't["n"].replace(pd.Series({2: 9}))',
    't["job"].str.replace("N", "p", case=False)',
    't["x"].where(t["n"] > 1)',
    't["x"].where(t["n"] > 1, -t["n"])',
    't["n"].apply(lambda n: n * n)',
    't["n"].map({1: "one", 2: "two"})',
    't["x"].clip(lower=0)',
    't["x"].clip(lower=0, upper=20)',
    't["job"] + "/" + t["code"]',
    *(
        f't["job"].str.{call}'
        for call in [
            *(
                f"{name}()"
                for name in ("lower", "upper", "title", "capitalize", "strip", "lstrip", "rstrip", "len")
            ),
            *("zfill(7)", "slice(1, 3)", "get(0)", 'count("[a-n]")', 'replace(".", "")'),
            *(
                'replace("[.u]", "-", regex=True)',
                'startswith(("A", "N"), na=False)',
                'endswith("e", na=False)',
            ),
            *('contains("NURSE", case=False, na=False)', 'contains(".", regex=False, na=True)'),
            *("split().str[-1]", 'split(".").str.get(1)', 'split("[.u]").str.len()'),
            *('split(".", n=1).str[1]', 'split(". ", regex=False).str[0]', 'split("[.u]", n=1).str[1]'),
            'extract("([r-u]+)e", expand=False)',
            *('match("[a-z]", na=False)', 'fullmatch("[a-z]+", na=False)'),
        ]
    ),
    't["job"].str[:2]',
    '(t["day"] - t["day"].where(t["n"] > 1, np.datetime64("2024-01-01"))).dt.days',
    '(t["day"] - np.datetime64("2024-01-01")).dt.total_seconds()',
    't["code"].str.isdigit() & ~t["code"].str.isalpha()',
    *(
        f't["day"].dt.{name}'
        for name in ["year", "quarter", "month", "day", "hour", "minute", "second", "dayofweek", "dayofyear"]
    ),
    *(f't["day"].dt.{call}' for call in ("day_name()", "month_name()", 'strftime("%Y-%m")')),
]
TABLES = [
    "t.dropna()",
    't.dropna(subset="x")',
    't.dropna(subset=["n", "job"])',
    't[["x", "n"]].fillna(7)',
    't.fillna({"x": 0, "job": "none"})',
    't.rename(columns={"x": "n", "n": "x", "job": "work"})',
    't[["x", "n"]].rename(columns=str.upper).rename(columns=lambda name: name + "1")',
    't.merge(pd.DataFrame({"n": [2, 1], "rate": [5, 6]}).set_index("n"), on="n")',
    't.merge(pd.Series({(1, "99"): 5}, name="r").rename_axis(["n", "code"]), on=["n", "code"])',
    't.drop(columns="x")',
    't.drop(columns=["x", "job"])',
    't.assign(a=lambda d: d["n"] * 2, b=lambda d: d["a"] + 1, c="same")',
]
#: These are ours alone.
OTHERS = [
    't.partition(["n", "code"], [(1, "12"), (2, "07")])',
    't.partition(["n", t["x"] > 0], [(1, True)])',
    't.groupby(["n"], [1, 2]).size()',
    't.groupby(("n", "code"), {"code": ["12"], "n": range(3)})["x"].count()',
    't.groupby("n", {"n": np.arange(3)})["x"].clip(upper=3, lower=0).sum()',
    't.groupby(solo.cut(t["x"], [0, 18, np.inf], labels=["young", "old"]), iter(["old"])).size()',
    'solo.select_keys(t[["n", "job"]], epsilon=1, delta=1e-6)',
    't.limit(2, by=["n", "job"], groups=3).per_unit(["n"], top=("x", max), all=("x", "sum"))',
    't.per_group(["n", "job"])',
    't.merge({"n": [1], "rate": [2]}).merge(t, on=["n"], max_matches=[1, 2])',
    't.merge(t, how="left")',
    't.explode("letter", lambda row: iter(row["job"]), max_items=3)',
    "((1, 2),) @ SList([t.count(), t.count()], L2) @ [2]",
    'solo.stats.agg(t["x"], ("std", "sum", "median"), bounds=[0, 9], rho=1)',
    'solo.stats.agg(t.groupby("n", [1])["x"], ["count"], epsilon=1)',
    'solo.stats.quantile(t.groupby("n", range(12))["x"], np.array([0, 1]), bounds=np.array([0, 9]), rho=1)',
    'solo.stats.histogram(t.groupby("n", [1])["x"], range(4), rho=1)',
    'solo.stats.var(t.groupby("n", [])["x"], bounds=(0, 1), epsilon=1)',
    'solo.concat([t, t.sample(0.5), t.filter(lambda row: row["n"] > 1)]).map(lambda row: [1, 2], shape=2)',
    "t.vectors(t.columns[:2]).clip_norm(1, L2).filter(any).sum().to_norm(L1).sensitivity",
    "SPair(t.count(), 1, L1).first + SPair(1, t.count(), L2).second",
    "SMatrix([[t.count(), 1]], L1).T.clip(0, 1).shape",
    '[list(x) for d in [SDict({"a": t["n"].isin([1]).count()}, L1)] for x in (d.keys(), d.items())]',
    "solo.gauss(t.count(), alpha=2, epsilon=1, sensitivity=2)",
    'solo.laplace(SList(t.partition("n", [1]).count().values(), L1).map(abs), epsilon=1)',
    'solo.exponential({"a": t.count()}, epsilon=1)',
    "[solo.above_threshold([t.count()], threshold=1, epsilon=1)]",
    'solo.stats.count(t, epsilon=1) + solo.stats.sum(t["x"], bounds=(-1, 1), epsilon=1).interval()[0]',
    '[f(t["x"], bounds=(0, 1), epsilon=1) for f in (solo.stats.mean, solo.stats.std, solo.stats.median)]',
    'solo.stats.bounds(t["x"], epsilon=1e3)',
]
#: Both refuse each of these.
REFUSED = [
    "t.limit(0)",
    "t.limit(1.5)",
    "t.limit(1, groups=2)",
    't.per_unit(n=("x", "mode"))',
    "t.per_group(None)",
    't.per_group("n").per_unit(x=("n", "sum"))',
    't.merge(t, on="n", how="outer")',
    't.merge({"n": [1]}, max_matches=(1, 1))',
    't.merge(t["n"])',
    't.merge(t, on="n", max_matches=2)',
    't.partition("n", [(1, 2)])',
    't.groupby("n")',
    't.groupby("n", "abc")',
    't.groupby("n", [1, 1]).size()',
    't.groupby("n", [1])[["x", "n"]]',
    't.groupby("n", [1]).count()',
    't.groupby("n", [1])["x"].median()',
    't.explode("a", lambda row: [1], 0)',
    't.drop("x")',
    'solo.stats.mean(t.vectors(["x", "n"]), bounds=(0, 1), epsilon=1)',
    't.groupby(["n", "job"], [[1, "a"]]).size()',
    't.groupby("n", [1]).size().sort_values()',
    "t.map(lambda row: row.x)",
    't["x"].round(1.5)',
    'round(t["x"], t["n"])',
    'np.select([t["n"] > 1, t["n"] > 2], [1])',
    't["job"].str.extract("(a)")',
    't["job"].str.split(expand=True)',
    't["job"].str.split().str[:2]',
    't["job"].str.split().str.join("")',
    't.assign(words=t["job"].str.split())',
    't["x"].where(lambda x: x > 1)',
    't["job"].str.casefold()',
    "t.x",
    "t.county",
    't["x"].clip(0, 1, lower=0)',
    't["x"].between(0, 1, inclusive=True)',
    't["x"].astype("datetime64[ns]")',
    't["x"] * "a"',
    't["x"].value_counts()',
    't["day"].dt.floor("D")',
    't.sort_values("x")',
    'np.mean(t["x"])',
    'solo.cut(t["x"], 4)',
    "solo.cut(t, [0, 1])",
    'solo.stats.mean(t["x"], bounds=(0, 1))',
    'solo.stats.mean(t["x"], bounds=(0, np.inf), epsilon=1)',
    'solo.stats.agg(t["x"], "mean", bounds=(0, 1), epsilon=1)',
    'solo.stats.agg(t["x"], ["mean"], epsilon=1)',
    'solo.stats.quantile(t["x"], 50, bounds=(0, 1), epsilon=1)',
]


@pytest.fixture(scope="module")
def t():
    return solo.source("t", FRAME)


def run(code, t):
    scope = {"t": t, "pd": pd}
    exec(PREAMBLE, scope)
    return eval(code, scope)


def cells(series):
    return [None if pd.isna(cell) else cell for cell in series]


@pytest.mark.parametrize("code", COLUMNS)
def test_a_column_equals_pandas(t, code):
    assert reveal(run(code, t)) == cells(run(code, FRAME))


@pytest.mark.parametrize("code", TABLES)
def test_a_table_equals_pandas(t, code):
    got, expected = reveal(run(code, t)), run(code, FRAME)
    assert list(got) == list(expected)
    assert all(got[name] == cells(expected[name]) for name in got if name != "day")


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    """The checker's errors for each call."""
    calls, file = [*COLUMNS, *TABLES, *OTHERS, *REFUSED], tmp_path_factory.mktemp("calls") / "calls.py"
    head = PREAMBLE + "import pandas as pd\n"
    file.write_text(head + "".join(f"def f{i}(t: STable): return {code}\n" for i, code in enumerate(calls)))
    found = solo_check.check([file], use_cache=False, jobs=1).diagnostics
    return {
        code: [d for d in found if d.span.line == line]
        for line, code in enumerate(calls, head.count("\n") + 1)
    }


@pytest.mark.parametrize("code", [*COLUMNS, *TABLES, *OTHERS])
def test_what_the_checker_accepts_runs(t, checked, code):
    assert checked[code] == []
    assert run(code, t) is not None


def test_every_operation_on_sensitive_values_is_among_those_calls():
    words = set(re.findall(r"(\w+)", " ".join([*COLUMNS, *TABLES, *OTHERS])))
    kinds = (solo.STable, solo.SColumn, solo.SReal, solo.SPair, SList, solo.SDict, solo.SMatrix)
    members = {name for kind in kinds for name in dir(kind) if name[0] != "_"}
    takers = {name for name, found in registry.FUNCTIONS.items() if found.sensitive and name[0] != "_"}
    assert (members | takers | set(solo.stats.__all__)) - words == {"reveal"}  # The tests above use that.


@pytest.mark.parametrize("code", REFUSED)
def test_what_the_runtime_refuses_the_checker_reports_once(t, checked, code):
    assert len(checked[code]) == 1
    with pytest.raises((solo.SoloError, TypeError)):
        run(code, t)


@pytest.mark.parametrize(
    "code",
    [
        't["x"].value_counts()',
        't.sort_values("x")',
        "t.x",
        't["job"].str.casefold()',
        't.groupby("n", [1]).size().sort_values()',
        'np.mean(t["x"])',
        't.groupby("n", [1])["x"].median()',
    ],
)
def test_both_show_one_recipe(t, checked, code):
    with pytest.raises(solo.SoloError) as refusal:
        run(code, t)
    assert str(refusal.value).endswith(checked[code][0].help)


@pytest.mark.parametrize("right", [True, False])
def test_cut_equals_pandas(t, right):
    bins = [-2.5, 1.25, 18, 40]
    assert reveal(solo.cut(t["x"], bins, right)) == cells(pd.cut(FRAME["x"], bins, right, labels=False))
    assert reveal(solo.cut(t["x"], bins, right, list("abc"))) == cells(
        pd.cut(FRAME["x"], bins, right, list("abc"))
    )


@pytest.mark.parametrize("right", [True, False])
def test_cut_can_include_the_lowest_edge(t, right):
    given = {"bins": [-2.5, 1.25, 40], "right": right, "labels": False, "include_lowest": True}
    assert reveal(solo.cut(t["x"], **given)) == cells(pd.cut(FRAME["x"], **given))


@pytest.mark.parametrize("decimals", [-3, -1, 0, 1, 2, 9])
def test_rounding_equals_numpy_and_keeps_bounds(decimals):
    numbers = np.random.default_rng(0).integers(-(10**6), 10**6, 2000) / 200
    rounded = solo.source("t", {"x": numbers})["x"].clip(-20, 1555.55).round(decimals)
    assert reveal(rounded) == numbers.clip(-20, 1555.55).round(decimals).tolist()
    assert rounded.sum().sensitivity == {"t": pytest.approx(np.round(1555.55, decimals))}


@pytest.mark.parametrize(("other", "bound"), [(None, 9), (np.nan, 9), (-12, 12), ("text", math.inf)])
def test_a_missing_cell_is_within_any_bounds(t, other, bound):
    assert t["x"].clip(0, 9).where(t["n"] > 1, other).sum().sensitivity == {"t": bound}


def test_first_and_last_pass_over_missing_cells():
    frame = FRAME.assign(g=[1, 2, 1, 3, 2])[::-1]
    wanted = {f"{name}_{end}": (name, end) for name in ("x", "job") for end in ("first", "last")}
    for key in ("g", "n"):
        got = reveal(solo.source("t", frame, unit=key).per_unit(**wanted))
        expected = frame.groupby(key, sort=False).agg(**wanted)
        assert all(got[name] == cells(expected[name]) for name in wanted)


def test_a_name_that_looks_like_a_method_may_be_a_column(checked):
    assert "`table[name]`" in checked["t.county"][0].help


def test_extract_needs_one_group(t):
    with pytest.raises(solo.ArgumentError, match="one group"):
        t["job"].str.extract("(a)(b)", expand=False)


def test_explode_keeps_the_first_items(t):
    rows = t.explode("letter", lambda row: row["code"], max_items=1 + 1)
    assert (sorted(reveal(rows["letter"])), rows.sensitivity) == (sorted("".join(FRAME["code"])), {"t": 2})
    assert reveal(t.explode("n", lambda row: range(10**12), 1)["n"]) == [0] * 5


def test_grouped_sums_are_exact_and_keep_every_key_in_order():
    rng = np.random.default_rng(0)
    keys, values = rng.integers(0, 4, 40_000), rng.lognormal(0, 40, 40_000) * rng.choice([-1, 1], 40_000)
    values[:4] = [5e-324, 1.7e308, math.inf, math.nan]
    sums = solo.source("t", {"k": keys, "x": values}).groupby("k", [2, 9, 0, 1])["x"].sum()
    expected = [sum(map(Fraction, values[(keys == key) & np.isfinite(values)].tolist())) for key in sums]
    assert (list(sums), sums._numbers()) == ([2, 9, 0, 1], expected)


def test_several_columns_give_tuples_as_keys(t):
    counts = reveal(t.groupby(["n", "code"], {"n": [1, 2], "code": ["12", "07"]}).size())
    assert counts == {(1, "12"): 1, (1, "07"): 0, (2, "12"): 1, (2, "07"): 1}
    many = solo.source("t", {"a": [2, 1, 1, None] * 500 + [3], "b": ["x", "y", "x", "x"] * 500 + ["z"]})
    assert solo.select_keys(many, epsilon=1, delta=1e-12) == [(1, "x"), (1, "y"), (2, "x")]


@pytest.mark.parametrize(("norm", "order"), [(L1, 1), (L2, 2), (LInf, math.inf)])
def test_a_linear_map_agrees_with_numpy(norm, order):
    rng = np.random.default_rng(0)
    matrix, data = rng.normal(size=(5, 3)), rng.normal(size=3)
    xs = solo.source("x", data, SList[norm])
    for image in (matrix @ xs, xs @ matrix.T):
        np.testing.assert_allclose(reveal(image), matrix @ data)
        assert 1 - 1e-15 <= image.sensitivity["x"] / np.linalg.norm(matrix, order) < 1 + 1e-9


@pytest.mark.parametrize("rows", [0, 5])
@pytest.mark.parametrize(
    ("callback", "message"),
    [
        (lambda row: row["jbo"], "did you mean 'job'"),
        (lambda row: row["job"].lower() == "nurse" and row["n"] > 70 and row["xx"], "did you mean 'x'"),
        (lambda row: 0 if row["n"] in (5, 6) else math.log(row["x"]) + row["codes"], "did you mean 'code'"),
        (lambda row, name="agee": row[name], "no column 'agee'"),
        (lambda row: row.job, r"write row\['job'\]"),
    ],
)
def test_a_misspelt_column_raises_whatever_the_rows(rows, callback, message):
    table = solo.source("t", FRAME[:rows])
    for operation in (table.map, table.filter, lambda f: table.explode("a", f, 1)):
        with pytest.raises(solo.SoloError, match=message):
            operation(callback)


def test_made_up_rows_fault_no_correct_callback():
    table = solo.source("t", {"which": ["q1", "q2"], "n": [1, 2], "q1": [5, 6], "q2": [7, 8]})

    def guarded(row):
        try:
            return row["absent"]
        except KeyError:
            return row.get("missing", 5) + 3 * (row["n"] - 1)

    def counting_down(row):
        n, total = row["n"], 2
        while n != 0:
            n, total = n - 1, total + 3
        return total

    by_name = (
        lambda row: row[row["which"]],
        lambda row: row[f"q{row['n']}"],
        lambda row: row["q" + str(int(row["n"]))],
    )
    for callback in (*by_name, guarded, counting_down):
        assert reveal(table.map(callback)) == [5, 8]


@pytest.mark.filterwarnings("ignore::solo_runtime.LoadWarning")
@pytest.mark.parametrize("extra", ["", "V45\n"])
def test_text_in_one_row_does_not_change_how_astype_reads_the_others(tmp_path, extra):
    (path := tmp_path / "codes.csv").write_text("code\n250.10\n250.10\n-0.0\n" + extra)
    table = solo.read_csv(path, source="codes")
    codes = table["code"].astype(float)
    assert solo.reveal(table.groupby(codes, ["250.1", "250.10"]).size()) == {"250.1": 0, "250.10": 2}
    assert solo.reveal((1 / codes < 0).sum()) == 1
