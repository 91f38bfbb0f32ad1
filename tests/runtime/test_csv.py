import csv
import io
import math
import random
import unicodedata
from decimal import Decimal
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.datasets import randhie

import solo_runtime as solo
from solo_runtime import reveal
from solo_runtime._loading import csv_lines
from solo_runtime._loading.csv_fields import split_regular
from solo_runtime._loading.csv_records import records
from solo_runtime._tables.spelling import read_cell

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = 'name,city,pay\n"Ruiz, José",Zürich,1234.5\n"Di ""D""\nNg",,-2\n'
CELLS = {"name": ["Ruiz, José", 'Di "D"\nNg'], "city": ["Zürich", None], "pay": [1234.5, -2]}
SEMICOLONS = 'name;city;pay\nRuiz, José;Zürich;1234,5\n"Di ""D""\nNg";;-2\n'


VARIANTS = {
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN[:-1],
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "no-break space": CLEAN.replace(", ", ",\xa0"),
    "semicolons": SEMICOLONS,
    "grouped digits": SEMICOLONS.replace("1234", "1.234"),
    "tabs": SEMICOLONS.replace(";", "\t"),
    "bars": SEMICOLONS.replace(";", "|"),
    "sep line": "sep=;\n" + SEMICOLONS,
    "padded": SEMICOLONS.replace(";", " ; "),
    "blank rows": "\n" + CLEAN.replace("5\n", "5\n\n,,\n  \n") + ",,\n\n",
    "title": "Pay in 2024\n" + CLEAN,
    "title apart": "Report\n\n" + CLEAN,
    "padded title": "Report;;\n;;\n" + SEMICOLONS,
    "comments": "# Exported: May 1, 2024\n# by hand\n" + CLEAN,
    "trailing delimiters": CLEAN.replace("y\n", "y,\n").replace("5\n", "5,\n"),
    "saved index": "," + CLEAN.replace('\n"', '\n0,"'),
    **{f"missing as {word}": CLEAN.replace(",,", f",{word},") for word in ("NA", "n/a", "NULL", "#N/A", "-")},
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_file_as_people_save_it(load, variant):
    assert reveal(load(VARIANTS[variant])) == CELLS


def test_options_settle_what_the_file_cannot(load):
    assert reveal(load("город\nМосква\n".encode("cp1251"), encoding="cp1251")) == {"город": ["Москва"]}
    assert reveal(load("a,b;c\n1;2\n", delimiter=";")) == {"a,b": [1], "c": [2]}
    assert reveal(load("a§b\n1§2\n", delimiter="§")) == {"a": [1], "b": [2]}
    assert load('a,"b;c;d"\n').columns == ["a", "b;c;d"]


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("+1e3", 1000),
        ("1,234", 1234),
        ("1,5", 1.5),
        ("1 234 567,5", 1234567.5),
        ("-$1,200.50", -1200.5),
        ("12 €", 12),
        ("(5)", -5),
        ("$(300.00)", -300),
        (" $ (1,300.00)", -1300),
        ("($300)", -300),
        ("(300) €", -300),
        (" $-   ", 0),
        ("$    5.00", 5),
        ("₹1,23,456", 123456),
        ("5-", -5),
        ("−５", -5),
        ("7%", 0.07),
        ("TRUE", 1),
        ("-inf", -math.inf),
        (str(2**70 + 1), 2**70 + 1),
        *[(label, label) for label in ("1_000", "1.2.3", "2024-01-31", "1,23,4", "e5", "$", "..", "5'10")],
    ],
)
def test_spellings(load, text, cell):
    assert reveal(load(f'a,b\n"{text}",0\n')["a"]) == [cell]


def test_public_text_matches_what_it_became_in_the_file(load):
    table = load("zip,member\n02139,true\n10001,false\n", dtype={"zip": int})
    assert reveal(table.partition("zip", ["02139", "99999"]).count()) == {"02139": 1, "99999": 0}
    assert reveal(table["member"] == "true") == [1, 0]


def test_a_row_does_not_change_how_the_others_are_read(load):
    start = "a,b\n1,Zoë\n".encode()
    assert reveal(load(start + "text,Zoë\n".encode("cp1252"))) == {"a": [1, "text"], "b": ["Zoë", "Zoë"]}


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "empty"),
        ("a,b\n1,2\nSECRET\n", {}, "line 3 has 1 cells"),
        ('a,b\n"x\ny",2\n\n1,2,SECRET\n', {}, "line 5 has 3 cells"),
        ('a,b\n1,"SECRET\n3,4\n', {}, "line 2 never closes"),
        ('a,b\n1,"SECRET"x\n', {}, "line 2 has text after a closing quote"),
        ("name\nSECRET, J\nLee, A\n", {}, "line 2 has 2 cells"),
        ("full name\nAnn\nSECRET, J\n", {}, "line 3 has 2 cells"),
        ("Report\na;b\nSECRET;2\n", {}, "line 2 has 2 cells"),
        ("\xa0\n", {}, "empty"),
        ("1,2\n3,4\n", {}, "only numbers"),
        ("SECRET,SECRET\n", {}, "columns 1 and 2"),
        ("a,b;c\n", {}, "delimiter="),
        ("a;b\n1;2\n1.234;SECRET\n", {}, "line 3 .* decimals or thousands"),
        ("a;b\n1,234;0.5\n", {}, "line 2 .* decimals or thousands"),
        ("a;b\n1,5;31.01\n1.234;1\n", {}, "line 3 .* decimals or thousands"),
        ("a\tb\n1,234\t5\n", {}, "line 2 .* decimals or thousands"),
        ("a,b\nSECRET,1\nTotal,1\n", {}, "line 3, looks like a summary"),
        ("a\nSECRET Москва\n".encode("cp1251"), {}, "line 2 .* encoding="),
        ("a\nSECRET café\n".encode("mac-roman"), {}, "line 2 .* encoding="),
        (b"a\nSECRET\xe9\n", {"encoding": "utf-8"}, "line 2 is not valid utf-8"),
        ("a\nSECRET".encode("utf-16")[:-1], {}, "line 2 is not valid utf-16"),
        ("a\nSECRET\0\n", {}, "line 2 holds a NUL"),
        (b"PK\x03\x04SECRET", {}, "Excel"),
        (b"BZh91AY&SY\0SECRET", {}, "bzip2"),
        ("a\n", {"encoding": "utf-9"}, "not a text encoding"),
        ("a\n", {"delimiter": ", "}, "one character"),
        ("id,b\n1,2\n\nNA,SECRET\n", {"unit": "id", "max_rows_per_unit": 1}, "line 4 has no unit"),
        ("id\n7\n7.0\n", {"unit": "id", "max_rows_per_unit": 1}, "line 3 .* one person or two"),
        ("id\n7\n", {"unit": "ID", "max_rows_per_unit": 1}, "did you mean 'id'"),
    ],
)
def test_a_refusal_names_the_cause_and_no_cell(load, content, options, message):
    with pytest.raises(solo.SoloError, match=message) as refusal:
        load(content, **options)
    assert "SECRET" not in str(refusal.value)


def test_a_doubtful_number_is_accepted_where_the_file_shows_its_mark(load):
    assert reveal(load("a;b\n1.234;0.5\n")["a"]) == reveal(load("a;b\n1,234;5\n")["a"]) == [1.234]


def test_the_source_is_the_normalised_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.csv").write_text("a\n")
    assert solo.read_csv("./a.csv").sensitivity == {"a.csv": 1}
    assert solo.read_csv("a.csv", source="people").sensitivity == {"people": 1}
    with pytest.raises(solo.LoadError, match=r"b\.csv: No such file"):
        solo.read_csv("b.csv")


def test_units_are_told_apart_by_their_text(load):
    table = load("id,row\n1e5,0\n10e4,1\n 1e5 ,2\n", unit="id", max_rows_per_unit=1)
    assert reveal(table["row"]) == [0, 1]


def test_many_different_units_keep_their_first_rows(load):
    rng = random.Random(0)
    frame = pd.DataFrame({"id": [f"p{rng.randrange(20_000)}" for _ in range(30_000)], "row": range(30_000)})
    table = load(frame.to_csv(index=False), unit="id", max_rows_per_unit=2)
    assert reveal(table["row"]) == frame.groupby("id").head(2)["row"].to_list()


def test_the_rand_file_reads_as_in_pandas():
    path = Path(randhie.__file__).parent / "src" / "randhie.csv"
    expected = pd.read_csv(path)
    ours = pd.DataFrame(reveal(solo.read_csv(path, unit="zper", max_rows_per_unit=2)), dtype=float)
    expected = expected.groupby("zper").head(2).reset_index(drop=True).astype(float)
    pd.testing.assert_frame_equal(ours, expected, rtol=1e-14, atol=0)


def test_decimals_are_rounded_as_float_rounds_them(load):
    rng, texts = random.Random(0), []
    for _ in range(30_000):
        digits = "".join(rng.choices("0123456789", k=rng.randint(1, 24)))
        point = rng.randint(0, len(digits))
        number = rng.uniform(1, 2) * 2 ** rng.randint(-10, 56)
        tie = (Decimal(number) + Decimal(math.nextafter(number, math.inf))) / 2
        texts += [
            f"{rng.choice(['', '-'])}{digits[:point]}.{digits[point:]}",
            repr(number),
            f"{tie:.9f}"[:19],
        ]
    assert reveal(load("\n".join(["a", *texts]))["a"]) == [float(text) for text in texts]


@settings(max_examples=1500, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(['"', '""', ",", "\n", "é", " ", '"a"', ",\n"]), min_size=1).map("".join))
def test_the_quick_splitter_agrees_with_the_definition(text):
    for width in (1, 2):
        if (fields := split_regular(text.encode(), width, ",")) is not None:
            columns = [fields.take((slice(None), place)).encoded() for place in range(width)]
            found = [[cell.decode() for cell in row] for row in zip(*columns, strict=True) if any(row)]
            defined = [record.cells for record in records(csv_lines.split_lines(text), 1, ",")]
            assert found == [cells for cells in defined if any(cells)]


@pytest.mark.parametrize("batch", [7, 100, 10**6])
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_what_the_csv_module_writes_is_read_back_in_batches_of_any_size(load, monkeypatch, batch, quoting):
    monkeypatch.setattr(csv_lines, "_BATCH_CHARACTERS", batch)
    rng, pieces = random.Random(0), ['"', ",", "\n", " ", "é", "1", "-", ".", "x" * 70]
    rows = [["".join(rng.choices(pieces, k=rng.randint(0, 5))), "z", "1"] for _ in range(400)]
    for row in rows:
        rng.shuffle(row)
    text = io.StringIO()
    csv.writer(text, quoting=quoting).writerows([["a", "b", "c"], ["0.5", "", ""], *rows])
    columns = reveal(load(text.getvalue())).values()
    assert [list(row) for row in zip(*columns, strict=True)][1:] == [
        list(map(read_cell, row)) for row in rows
    ]
