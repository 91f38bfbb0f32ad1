"""What a kernel does beyond running the cells as one script."""

import json

import pytest
from project.harness import HEADER, LEAK, notebook

import solo_check

SETUP = HEADER + 'solo.budget(epsilon=1)\nt = solo.read_csv("d.csv")'
RAW = 'import pandas as pd\ndf = pd.read_csv("raw.csv")'
SOURCE = 'solo.source("raw", df)'
SPENDER = 'def f():\n    return solo.laplace(solo.read_csv("d.csv").count(), epsilon=1)'


def spend(epsilon):
    return f"solo.laplace(t.count(), epsilon={epsilon})"


def check(project, *cells, setup=SETUP):
    return solo_check.check([project.write({"n.ipynb": notebook(setup, *cells)}).root / "n.ipynb"])


def codes(project, *cells, **options):
    return [str(found.code) for found in check(project, *cells, **options).diagnostics]


@pytest.mark.parametrize(
    "failure",
    [
        "assert False",
        "raise ValueError",
        "import sys\nsys.exit()",
        "{}['a']",
        "def g():\n    raise KeyError\ng()",
    ],
)
def test_a_kernel_outlives_an_error(project, failure):
    (module,) = check(project, spend(1), failure, spend(5)).functions
    assert module.costs[0].cost["epsilon"] == "6"


@pytest.mark.parametrize("cell", ["%%timeit\n{}\nimport step", "{}\n%timeit import step"])
def test_a_magic_imports_from_a_folder_that_was_added(project, cell):
    added = cell.format('import sys; sys.path.insert(0, "extra")')
    project.write({"extra/step.py": "x = 1"})
    assert codes(project, added) == []
    project.write({"extra/step.py": f"{HEADER}{SPENDER}\nf()"})
    assert "unsupported" in codes(project, added)


def test_an_error_ends_its_own_cell(project):
    assert codes(project, f"raise ValueError\n{spend(5)}", spend(1)) == []
    assert codes(project, "eps = 5\nassert input()\neps = 1", spend("eps")) != []
    assert codes(project, "eps = 5", "eps = 1", spend("eps")) == []


@pytest.mark.parametrize("failure", ["1 / 0", "def check():\n    assert input()\ncheck()"])
def test_so_does_one_in_arithmetic_or_in_a_function(project, failure):
    assert codes(project, "eps = 5", f"{failure}\neps = 1", spend("eps")) != []
    assert codes(project, f"{failure}\neps = 1", spend("eps")) == []


@pytest.mark.parametrize(
    "cell",
    [
        "df.head()",
        "df",
        "x = 1\ndf['pay'].max(), x  # why;",
        "%time df.describe()",
        "%%time\ndf.shape",
        "{'a': df}",
        "%config InteractiveShell.ast_node_interactivity = 'all'\ndf\npass",
        "class Box:\n    def _repr_html_(self):\n        return df.to_string()\nBox()",
        "%whos",
        "!head -n 3 raw.csv",
        "%cat './d.csv'",
        "%%bash\nls\nwc -l raw.csv | tee count.txt",
        "import numpy as np\nnp.append(df, 1)",
    ],
)
def test_a_cell_s_last_value_is_output(project, cell):
    assert codes(project, RAW, cell, SOURCE) == ["raw-data-use"]


@pytest.mark.parametrize(
    "cell", ["df.head();", "df.head();  # quiet", "df.columns", "top = df.head()", "t", "t.count()"]
)
def test_what_shows_no_rows_passes(project, cell):
    assert codes(project, RAW, cell, SOURCE) == []


@pytest.mark.parametrize(
    "cell", ["df.dropna(inplace=True)", "df.insert(0, 'a', 1)", "!head notes.txt", "!ls -l raw.csv"]
)
def test_what_has_no_raw_output_passes(project, cell):
    assert codes(project, RAW, cell, SOURCE) == []


@pytest.mark.parametrize(
    "cell", ["!head -1 d.csv", "!head -n 1 raw.csv", "!dvc pull d.csv", "!find . -name '*.csv'"]
)
def test_a_header_or_a_listing_may_be_shown(project, cell):
    assert codes(project, RAW, cell, SOURCE) == []


@pytest.mark.parametrize(
    "load", ['solo.read_csv("x.csv", names=["a"])', 'solo.source("x", pd.read_csv("x.csv", header=None))']
)
def test_the_first_line_of_a_file_without_a_header_is_a_row(project, load):
    assert codes(project, "import pandas as pd\n!head -1 x.csv", load) == ["raw-data-use"]


@pytest.mark.parametrize("cell", ["!find . -name '*.csv' | xargs cat", "!find d.csv -exec cat {} +"])
def test_what_find_hands_on_may_be_shown(project, cell):
    assert codes(project, cell) == ["raw-data-use"]


def test_a_fault_that_comes_from_a_cell_left_half_done_says_so(project):
    [cut] = check(project, "eps = 5", "assert input()\neps = 1", spend("eps")).diagnostics
    [other] = check(project, "assert input()\neps = 5", spend("eps")).diagnostics
    assert "split that cell" in cut.help and "split that cell" not in other.help
    assert codes(project, "eps = 5", "assert input()", "eps = 1", spend("eps")) == []


def test_a_module_that_the_shell_writes_is_not_believed(project):
    cells = ("!echo 'EPS = 5' > cfg.py", "import cfg", spend("cfg.EPS"))
    assert codes(project.write({"cfg.py": "EPS = 1"}), *cells) == ["unbounded-cost"]


def test_showing_an_object_runs_its_repr(project):
    shown = f"class Total:\n    def __repr__(self):\n        return str({spend(1)})\ntotal = Total()"
    assert codes(project, shown, "total") == []
    assert codes(project, shown, "total", "[total]") == ["budget-exceeded"]


@pytest.mark.parametrize(
    "again",
    [
        "_()",
        "Out[2]()",
        "_2()",
        "%rerun",
        "rerun",
        "%macro again 2",
        "%autocall 2",
        "exec(In[2])",
        "exec(_i)",
        "get_ipython().run_cell('f()')",
        "get_ipython().run_line_magic('rerun', '')",
        "get_ipython().run_cell_magic('timeit', '', 'f()')",
        "from IPython import get_ipython\nget_ipython().run_cell('f()')",
        "import IPython\nIPython.get_ipython().user_ns['f']()",
    ],
)
def test_a_repeat_is_refused(project, again):
    assert codes(project, SPENDER, "f", again, setup=HEADER)[:1] == ["unsupported"]


def test_an_earlier_output_that_is_public_may_be_used_and_changed(project):
    assert codes(project, spend(1), "print(_ * 2, Out[2])") == []
    assert codes(project, "costs = [1]\ncosts", "_[0] = 5", spend("costs[0]")) != []


@pytest.mark.parametrize("imports", ["import cfg", "import pkg.cfg as cfg"])
def test_a_module_that_a_cell_writes_is_not_believed(project, imports):
    project.write({"cfg.py": "def eps():\n    return 1", "pkg/cfg.py": "def eps():\n    return 1"})
    target = imports.split()[1].replace(".", "/")
    assert codes(project, imports, spend("cfg.eps()")) == []
    written = f"%%writefile {target}.py\ndef eps():\n    return 5"
    assert codes(project, written, imports, spend("cfg.eps()")) == ["unbounded-cost"]


@pytest.mark.parametrize("cell", ["%aimport totals", "%load_ext totals", "%%writefile -a totals.py\nx = 1"])
def test_a_magic_that_touches_a_private_module_is_refused(project, cell):
    assert codes(project.write({"totals.py": HEADER}), cell) == ["unsupported"]


@pytest.mark.parametrize(("end", "expected"), [("", []), ("assert input()", ["budget-exceeded"])])
def test_a_module_that_fails_runs_again_at_the_next_import(project, end, expected):
    project.write({"totals.py": f'{HEADER}assert input()\nt = solo.read_csv("d.csv")\n{spend(1)}\n{end}'})
    assert codes(project, "import totals", "import totals") == expected


def test_cd_moves_imports_and_paths(project):
    project.write({"sub/totals.py": f'{HEADER}t = solo.read_csv("../d.csv")\n{spend(1)}'})
    assert codes(project, "%cd sub", "import totals") == []
    assert codes(project, spend(1), "%cd sub", "import totals") == ["budget-exceeded"]


@pytest.mark.parametrize("language", ["pyspark", "ipython3", "sparkmagic", "R"])
def test_python_is_checked_whatever_the_kernel_is_called(project, language):
    project.write({"n.ipynb": notebook(LEAK, language=language)})
    assert project.listed(solo_check.check(["."])) == ["n.ipynb:3 sensitive-escape"]


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("%sql\nSELECT * FROM people", []),
        ("%md\n# Title\nIt's text.", []),
        (f"%sql SELECT 1\n{spend(2)}", ["budget-exceeded"]),
        (f">>> for _ in range(2):\n...     {spend(1)}", ["budget-exceeded"]),
        (f"In [1]: for _ in range(2):\n   ...:     {spend(1)}", ["budget-exceeded"]),
        ("get_ipython().run_line_magic('matplotlib', 'inline')\nget_ipython().system('ls')", []),
        ("get_ipython().system('echo {t}')", ["unsupported"]),
    ],
)
def test_cells_are_read_as_their_front_end_reads_them(project, cell, expected):
    assert codes(project, cell) == expected


def test_an_exported_notebook_may_keep_its_magics(project):
    project.write({"a.py": f"{SETUP}\nget_ipython().run_line_magic('matplotlib', 'inline')"})
    assert solo_check.check(["."]).diagnostics == ()


@pytest.mark.parametrize(("code", "expected"), [("SELECT * FROM t", []), ("print(t)", ["sensitive-escape"])])
def test_a_cell_marked_as_sql_is_checked_only_if_it_is_python(project, code, expected):
    document = json.loads(notebook(SETUP, code))
    document["cells"][1]["metadata"] = {"vscode": {"languageId": "sql"}}
    outcome = solo_check.check([project.write({"n.ipynb": json.dumps(document)}).root])
    assert [found.code for found in outcome.diagnostics] == expected


def test_a_source_key_in_an_output_misplaces_nothing(project):
    document = json.loads(notebook(SETUP, "x = 1\nprint(t)"))
    document["cells"][0]["outputs"] = [{"data": {"application/json": {"source": ["a", "]"]}}}]
    saved = json.dumps({"metadata": {"source": "x"}} | document, indent=1, sort_keys=True)
    outcome = solo_check.check([project.write({"n.ipynb": saved}).root])
    span = outcome.diagnostics[0].span
    assert saved.split("\n")[outcome.sources.file_line(span.path, span.line) - 1].strip() == '"print(t)"'
