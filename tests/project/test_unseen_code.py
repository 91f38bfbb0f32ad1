"""Code that runs without an import: behind a magic, in a shell, or found by its name."""

import pytest
from project.harness import HEADER, helper, notebook

import solo_check

SETUP = HEADER + 'solo.budget(epsilon=1)\npeople = solo.read_csv("people.csv")\npath, eps = "people.csv", 1'
STEP = HEADER + 'solo.laplace(solo.read_csv("people.csv").count(), epsilon=0.75)\n'
BUDGET = 'budgets = { "people.csv" = { epsilon = 1 } }'
FILES = {
    "cfg.py": "S = {'eps': 1}",
    "tune.py": "from cfg import S\nS['eps'] = 5",
    "starred.py": "from prod import *",
    "prod.py": "eps = 5",
    "peek.py": "print(open('people.csv').read())",
    "paths.py": "from pathlib import Path\nDATA = Path('people.csv')\nassert DATA.exists()",
    "by_name.py": "import paths\nprint(paths.DATA.read_text())",
    "other.ipynb": notebook("solo.laplace(people.count(), epsilon=5)"),
}
EVERY_OUTPUT = (
    "from IPython.core.interactiveshell import InteractiveShell as S\nS.ast_node_interactivity = 'all'\n"
)


def codes(project, name):
    return {str(found.code) for found in solo_check.check([project.root / name], use_cache=False).diagnostics}


@pytest.mark.parametrize(
    "cell, expected",
    [
        ("%run other.ipynb", {"unsupported"}),
        ("%run starred.py", {"unbounded-cost"}),
        ("%run tune.py", {"unbounded-cost"}),
        ("%load_ext tune", {"unbounded-cost"}),
        ("%store -r", {"unbounded-cost"}),
        ("%prun -s cumulative eps = 5", {"unbounded-cost"}),
        ("!sed -i s/1/5/ cfg.py", {"unbounded-cost"}),
        ("!cp prod.py cfg.py", {"unbounded-cost"}),
        ("def f():\n    e = 5\n    %time e = 0\n    return e\neps = eps + f()", {"unbounded-cost"}),
        ("!head {path}", {"raw-data-use"}),
        ("%%bash\ntr , ' ' < people.csv", {"raw-data-use"}),
        ("%run peek.py", {"raw-data-use"}),
        ("%run by_name.py", {"raw-data-use"}),
        ("%run paths.py", set()),
        ("lines = !head people.csv", {"raw-data-use"}),
        ("!mkdir -p out && cd out && head ../people.csv", {"raw-data-use"}),
        ("!gzip -c people.csv | zcat", {"raw-data-use"}),
        ("%%bash\nF=people.csv\nhead $F", {"raw-data-use"}),
        ("%%bash\nF=people.csv\ngzip -c $F > old.gz", set()),
        ("import pathlib\n%timeit print(pathlib.Path(path).read_text())", {"raw-data-use"}),
        ("%sc eps=echo 5", {"unbounded-cost"}),
        ("%%bigquery eps\nselect 5", {"unbounded-cost"}),
        ("name = 'cfg.py'\n!echo 'S = 5' > {name}", {"unbounded-cost"}),
        ("%%python\nprint(open('people.csv').read())", {"raw-data-use"}),
        (EVERY_OUTPUT + "import pandas\nfor n in (1, 2):\n    pandas.read_csv(path)", {"raw-data-use"}),
        ("!ls -l people.csv; gunzip people.csv.gz; cat $HOME/notes.txt; cp cfg.py backup/", set()),
        ("%aimport cfg\n!python cfg.py > log.txt 2>&1", set()),
    ],
)
def test_what_a_magic_may_change_or_show(project, cell, expected):
    spend = "import cfg\nsolo.laplace(people.count(), epsilon=eps * cfg.S['eps'])"
    project.write({**FILES, "n.ipynb": notebook(SETUP, cell, spend)})
    assert codes(project, "n.ipynb") == expected


@pytest.mark.parametrize(
    "driver, expected",
    [
        ("import importlib\nfor name in 'a', 'b':\n    importlib.import_module(name)", {"budget-exceeded"}),
        ("import runpy\nrunpy.run_path('a.py')\nrunpy.run_path('b.py')", {"unsupported"}),
        ("import glob, runpy\nfor name in glob.glob('?.py'):\n    runpy.run_path(name)", {"unsupported"}),
        ("exec(open('version.py').read())", set()),
    ],
)
def test_a_driver_that_never_imports_the_runtime_is_held_to_the_configured_budget(project, driver, expected):
    project.configure(BUDGET).write({"a.py": STEP, "b.py": STEP, "version.py": "", "run.py": driver})
    assert codes(project, "run.py") == expected


def test_a_sibling_with_the_name_of_a_library_leads_to_the_runtime(project):
    project.configure(BUDGET).write({"pkg/__init__.py": "", "pkg/run.py": "import statistics"})
    project.write({"pkg/statistics.py": helper(2) + 'count(solo.read_csv("people.csv"))'})
    assert codes(project, "pkg/run.py") == {"budget-exceeded"}


@pytest.mark.parametrize(
    "load",
    ['solo.read_csv("{}.csv", source="p")', 'solo.source("p", pandas.read_csv("{}.csv").dropna())'],
)
@pytest.mark.parametrize("file, expected", [("people", {"budget-exceeded"}), ("shops", set())])
def test_a_configured_budget_holds_its_file_under_any_name(project, load, file, expected):
    script = f"{HEADER}import pandas\nsolo.laplace({load.format(file)}.count(), epsilon=2)"
    assert codes(project.configure(BUDGET).write({"run.py": script}), "run.py") == expected
