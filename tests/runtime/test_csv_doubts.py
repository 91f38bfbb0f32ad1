"""A file gives the result of a clean one, or its owner is told the line and the option that settles it."""

import io
from datetime import date

import pandas as pd
import pytest

import solo_runtime as solo
from solo_runtime import reveal

pytestmark = pytest.mark.filterwarnings("error")

PAY = "id,name,pay\n1,Ann,10\n2,Bob,25\n3,Cy,40\n"
CELLS = {"id": [1, 2, 3], "name": ["Ann", "Bob", "Cy"], "pay": [10, 25, 40]}
HEADER, ROWS = PAY.split("\n", 1)


def counts(table, column, keys):
    return list(reveal(table.partition(column, keys).count()).values())


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (PAY.replace("2,Bob", f"{HEADER}\n2,Bob"), {}),
        (PAY.replace("2,Bob", '\ufeff"id", name ,pay\n2,Bob'), {}),
        (PAY.replace("pay\n", "pay,\n").replace("0\n", "0,a note\n"), {}),
        (PAY.replace("\n", ",x\n").replace("pay,x", "pay,") + ",,,a note\n", {}),
        ("Report,,\n" + PAY, {}),
        (",Pay by name,\n" + PAY, {}),
        (ROWS, {"names": list(CELLS)}),
        ("sep=;\n\n" + ROWS.replace(",", ";"), {"names": tuple(CELLS)}),
        (ROWS.replace(",", "\t"), {"names": list(CELLS)}),
        (PAY, {"names": list(CELLS)}),
        (PAY, {"dtype": {"id": "Int64", "name": str, "pay": float}}),
    ],
)
def test_the_same_rows_in_another_layout(load, content, options):
    assert reveal(load(content, **options)) == CELLS


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        ("Income by year,,\nid,2023,2024\n1,5,6\n", ["id", "2023", "2024"]),
        ("Income by year\nname,2023,2024\nAnn,5,6\n", ["name", "2023", "2024"]),
        ("name,1,2,3\nAnn,5,4,4\n", ["name", "1", "2", "3"]),
        ("name,2024-01-01,2024-02-01\nAnn,5,6\n", ["name", "2024-01-01", "2024-02-01"]),
        ("id,\n1,note\n", ["id"]),
        (",name\n0,Ann\n", ["name"]),
        ("name, age\nAnn,5\n", ["name", "age"]),
        ("version\n1.2.30\n", ["version"]),
        ("knee,age\nTotal,50\nPartial,61\nTotal,72\nPartial,55\n", ["knee", "age"]),
        ("id,knee\n1,Partial\n2,Partial\n3,Total\n", ["id", "knee"]),
        ("name,n\na,1\nb,2\nc,3\n", ["name", "n"]),
        ("name,age\nAnn,NA\nBob,None\nCy,3\n", ["name", "age"]),
        ("price\n1.50\n12.00\n3.25\n", ["price"]),
        ("note\nit’s O’Brien’s l’été – 5–6 cœur Miloš\n".encode("cp1252"), ["note"]),
    ],
)
def test_an_ordinary_file_draws_no_doubt(load, content, columns):
    assert load(content).columns == columns


@pytest.mark.parametrize(
    ("content", "message", "settling"),
    [
        (PAY + ",Total,75\n", "line 5, looks like a summary", {"dtype": {"name": "category"}}),
        (PAY + "4,All (total),75\n", "line 5, looks like a summary", None),
        (PAY + ",Average,25\n", "line 5, looks like a summary", None),
        (PAY + "Gesamt,,75\n", "line 5, looks like a summary", None),
        (f"{HEADER}\nTotal,,99\n{ROWS}", "line 2, looks like a summary", None),
        ("name,pay\nTotal,30\nSECRET,10\nBob,20\n", "line 2, looks like a summary", None),
        ("g,v\na,1\na,2\na Total,3\nb,5\nb Total,5\nOverall,8\n", "line 4, looks like a summary", None),
        ("name,pay\nTOTAL,21\nAnn,10.4\nBob,10.4\n", "line 2, looks like a summary", None),
        ("name,pay\nAnn,10\nBob,20\nTotal,31\nSource: HR,\n", "line 4, looks like a summary", None),
        ("name,pay\nAnn,10\nBob,20\nAll,30\n", "line 4, looks like a summary", None),
        (PAY + "Pay,Name,ID\n5,Di,4\n", "line 5 looks like another header", None),
        (f"{HEADER}\n,,USD\n{ROWS}", "line 2 has words .* na_values=", {"na_values": ["USD"]}),
        (f"{HEADER}\n-,text,(SECRET)\n{ROWS}", "line 2 has words", None),
        (f"{HEADER}\nnumber,text,SECRET\n{ROWS}", "line 2 has words", None),
        ("SECRET Ruiz,34,1250\nBob,51,900\n", "line 1 .* names=", {"names": ["a", "b", "c"]}),
        ("SECRET Day,34,170,1250\nBob,51,180,900\nCy,20,165,40.5\nDi,7,99,2000\n", "line 1 .* names=", None),
        ("SECRET,34,34\n", "line 1 .* names=", None),
        ("SECRET,1987\nBob,1990\n", "line 1 .* names=", None),
        ("SECRET,2024-01-31\nBob,2024-02-01\n", "line 1 .* names=", None),
        ("SECRET,a@b.org\nBob,c@d.org\n", "line 1 .* names=", None),
        ("SECRET, March\nid,v\n1,2\n", "line 1 may be a title", None),
        ("SECRET, March\nname,v\nAnn,2\n", "line 1 may be a title", None),
        ("SECRET,\nname,city\nAnn,Rome\n", "line 1 may be a title", None),
        ("id,q1,\n1,a,b,SECRET\n", "line 2 has 4 cells, but the header on line 1 has 3", None),
        *[
            (f"a\n{word}\n".encode("mac-roman"), "line 2 .* encoding=", {"encoding": "mac_roman"})
            for word in ("España", "López", "García", "Müller", "São Paulo")
        ],
    ],
)
def test_a_refusal(load, content, message, settling):
    with pytest.raises(solo.LoadError, match=message) as refusal:
        load(content)
    assert "SECRET" not in str(refusal.value).partition("data.csv")[2]
    if settling:
        assert reveal(load(content, **settling).count()) > 0


@pytest.mark.parametrize(
    "content",
    [
        "Country Name,10,50,95\nPeru,12,40,95\n",
        "batch,5,1\nAnn,4,2\n",
        "Plot,0.5,2\nP1,1,3\n",
        "Port,0,1\nNY,1,0\nVT,0,2\n",
        "Fruit,1,2,4,8\nPear,3,1,4,1\n",
        "Fruit,450,520\nPear,1,3\nFig,2,5\nLime,4,4\n",
        "Fruit,1,2\nPear,0.5,2.5\nFig,1.5,1.25\nLime,2.5,0.75\n",
        "Fruit,1,2\nPear,yes,no\n",
        "Fruit,0,1\nPear,10,20\nFig,5,7\n",
        "Fruit,0.1,1,10\nPear,3.2,5,9\nFig,4,6,12\n",
        "Fruit,10%,25%\nPear,5,3\n",
        "Fruit,3,1\npear,4,5\nfig,2,2\n",
        "Region,2023,2024\nNorth,1999,2010\n",
        "id,2024-01-01\n7,2024-01-03\n",
    ],
)
def test_numbers_and_dates_are_names_in_a_line_that_is_unlike_the_rows(load, content):
    with pytest.warns(solo.LoadWarning, match="line 1 became the public column names.*names="):
        assert load(content).columns == list(pd.read_csv(io.StringIO(content)).columns)


AS_TEXT = {"dtype": {"x": str}}


@pytest.mark.parametrize(
    ("content", "message", "settling"),
    [
        ("x\nMild\nNone\n", "'x' .* line 3: .*keep_default_na=", {"keep_default_na": False}),
        ("x\nDE\nNA\nFR\n", "'x' .* line 3: .*na_values=", {"na_values": {"x": "NA"}}),
        ("x\n250.1\n250.10\n", "'x' .* line 3: .*dtype=", AS_TEXT),
        ("x\n10001\n02139\n", "'x' .* line 3: .*dtype=", {"dtype": {"x": int}}),
        ('x,y\n1,"a\nb"\n\n2,c\nSECRET,d\n', "'x' has text .* line 6: .*na_values=", {"na_values": "SECRET"}),
        ('x,y\n1, "a"\n\n2,c\n<5,d\n', "'x' has text .* line 5", AS_TEXT),
        ("x\n70 kg\n81.5 kg\n", "'x' has numbers with units.* line 2", AS_TEXT),
        ("x\n$1.2M\n$300K\n", "'x' has numbers with units", AS_TEXT),
        ("x\n'5\n'6\n", "'x' has numbers with units", AS_TEXT),
        ("x\nV45.1\nE11.9\n250.1\n", "'x' has numbers among its text.* line 4: .*dtype=", AS_TEXT),
        ("x\n31JAN2023\n", "'x' .* line 2: .*date_format=", {"date_format": {"x": "%d%b%Y"}}),
        ("SECRET,10,20,30\nBob,20,40,60\n", "line 1 .* names=", {"names": list("abcd")}),
        ("Title:,SECRET\nname,city\nAnn,Rome\n", "line 1 .* may be a title", None),
        ("x\nUSD 70\nUSD 5\n", "'x' has numbers with units", AS_TEXT),
        ("x\n31/01/2023\n01/02/2023\n", "'x' .* line 3: .*date_format=", {"date_format": {"x": "%d/%m/%Y"}}),
        ("x\n31-Jan-23\n", "'x' .* line 2: .*date_format=", {"date_format": {"x": "%d-%b-%y"}}),
        ("x\nJan 2023\n", "'x' .* line 2: .*date_format=", {"date_format": {"x": "%b %Y"}}),
        ("SECRET, March\nname,city\nAnn,Rome\n", "line 1 .* may be a title", None),
        ("date\n20230131\n", "'date' .* line 2: .*date_format=", {"date_format": {"date": "%Y%m%d"}}),
        ("x\nSecret\nSECRET\nSecret\n", "'x' .* in case .* line 3", AS_TEXT),
        ("SECRET,VT\nBob,NH\nCy,VT\n", "line 1 .* names=", {"names": ["a", "b"]}),
        ("name,pay\nAnn,10\nBob,25\n,35\n", "line 4 holds the sums", None),
        ("name,pay\nAnn,10\nSource: SECRET,\n", "line 3 .* note", None),
        ("x\nJörg\n".encode("mac-roman"), "line 2 .* encoding=", {"encoding": "mac_roman"}),
    ],
)
def test_a_warning(load, content, message, settling):
    with pytest.warns(solo.LoadWarning, match=message) as caught:
        load(content)
    (warning,) = caught
    assert "SECRET" not in str(warning.message).partition("data.csv")[2]
    assert warning.filename.endswith("conftest.py")
    if settling:
        load(content, **settling)


def test_a_key_finds_the_cells_that_were_spelt_like_it(load):
    with pytest.warns(solo.LoadWarning):
        table = load("pain,dx\nNone,250.1\nNone,250.10\nMild,250.10\nNA,7\n,7\n")
    assert counts(table, "pain", ["None", "Mild"]) == [2, 1]
    assert counts(table, "pain", [None, "None"]) == [2, 2]
    assert counts(table, "dx", ["250.1", "250.10"]) == [1, 2]
    assert counts(solo.concat([table, table[table["pain"] == "None"]]), "dx", ["250.10", "250.1"]) == [3, 2]


def test_the_accounting_format(load):
    assert reveal(load('pay\n" $1,200.00 "\n" $(300.00)"\n" $-   "\n')["pay"].sum()) == 900


@pytest.mark.parametrize(
    "spelling",
    [
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%Y",
        "%Y/%m/%d",
        "%d-%b-%Y",
        "%B %d, %Y",
        "%Y-%m-%dT%H:%M",
        "%m/%d/%Y %I:%M %p",
    ],
)
def test_a_date_with_one_reading_compares_as_a_date_and_keeps_its_text(load, spelling):
    texts = [day.strftime(spelling) for day in (date(2023, 1, 31), date(2024, 1, 13), date(2024, 11, 25))]
    table = load("day\n" + "".join(f'"{text}"\n' for text in texts))
    assert reveal(table["day"] >= "2024-01-01") == reveal(table["day"] >= date(2024, 1, 13)) == [0, 1, 1]
    assert reveal(table.map(lambda row: row["day"] > "2024-01-13")) == [0, 0, 1]
    assert counts(table, "day", ["2024-01-13", texts[0], "2020-01-01"]) == [1, 1, 0]
    assert reveal(table["day"].map(lambda text: text[:])) == texts


def test_times_of_day_and_zones(load):
    table = load("at,when\n9:30,2024-01-01T01:00+02:00\n1:15 PM,2023-12-31 23:30:00Z\n")
    assert reveal(table["at"] < "10:00") == [1, 0]
    assert reveal(table["when"] < "2023-12-31T23:15Z") == [1, 0]


@pytest.mark.parametrize(
    "options",
    [
        {"dtype": str, "na_values": ["None"]},
        {"dtype": {"zip": "string", "n": float}, "na_values": {"n": [-999], "word": ["None", "x"]}},
        {"dtype": {"zip": object}, "keep_default_na": False, "na_values": [-999, ""]},
    ],
)
def test_options_are_as_in_pandas(load, options):
    content = "zip,n,word\n02139,-999.0,None\n1.50,5,NA\n,-999,x\n"
    expected = pd.read_csv(io.StringIO(content), **options).astype(object)
    assert reveal(load(content, **options)) == expected.where(expected.notna(), None).to_dict("list")


def test_a_date_format_gives_iso_labels(load):
    formats = {"a": "%d/%m/%Y", "b": "%H.%M %d%m%y"}
    table = load("a,b\n01/02/2023,08.30 010223\nNA,\n", date_format=formats)
    assert reveal(table) == {"a": ["2023-02-01", None], "b": ["2023-02-01 08:30:00", None]}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dtype": {"b": float}}, "'b' has a cell on line 3 .* dtype="),
        ({"date_format": {"b": "%d"}}, "'b' has a cell on line 3 .* date_format="),
        ({"dtype": {"B": str}}, "did you mean 'b'"),
        ({"dtype": {"b": "datetime64[ns]"}}, "read dates with date_format="),
        ({"date_format": "%d"}, "names its columns"),
        ({"date_format": {"b": "dd/mm"}}, "not a date format"),
        ({"date_format": {"b": "%Q"}}, "not a date format"),
        ({"keep_default_na": "no"}, "True or False"),
        ({"na_values": [[1]]}, "each of na_values"),
        ({"names": "ab"}, "must be a list"),
        ({"names": ["a", "a"]}, "different names"),
        ({"names": ["x"]}, "line 1 has 2 cells, but names= has 1"),
        ({"names": ["x", "y"]}, "line 1 looks like a header"),
    ],
)
def test_an_option_that_does_not_fit(load, options, message):
    with pytest.raises(solo.SoloError, match=message) as refusal:
        load("a,b\n1,2\n3,SECRET\n", **options)
    assert "SECRET" not in str(refusal.value)
