"""The worker that runs a project on the real runtime: a script as Python does, and a notebook in IPython."""

import atexit
import io
import json
import math
import os
import random
import sys
import tempfile
import threading
import types
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
from IPython.core.interactiveshell import InteractiveShell
from soundness.scripts.workers import serve
from traitlets.config import Config

import solo_runtime as solo


class Run:
    def __init__(self, shell):
        self.shell, self.errors, self.rates = shell, [], {}

    def __call__(self, folder, entry, caller):
        os.chdir(folder)
        sys.dont_write_bytecode = True
        sys.argv = [entry]
        sys.path[:0] = [str(Path(folder, entry).parent), folder]
        sys.stdout = sys.stderr = output = io.StringIO()
        os.urandom = random.Random(0).randbytes
        random.seed(0)
        np.random.seed(0)
        solo.STable.sample = lambda table, q: self._sample(q)
        atexit._clear()
        with solo.ledger() as entries:
            if entry.endswith(".ipynb"):
                self._notebook(entry)
            else:
                # A caller's `start_counting()` marks the one call that a function's budget is for.
                self._script(caller or Path(entry).read_text("utf-8"), entry, start_counting=entries.clear)
            for thread in set(threading.enumerate()) - {threading.current_thread()}:
                thread.join(1)
            atexit._run_exitfuncs()
        return {"epsilon": self._epsilon(entries), "output": output.getvalue(), "errors": self.errors}

    def _script(self, text, path, **names):
        sys.modules["__main__"] = module = types.ModuleType("__main__")
        vars(module).update(names, __file__=os.path.abspath(path))
        try:
            exec(compile(text, path, "exec"), vars(module))
        except SystemExit:
            pass
        except Exception as error:
            self.errors.append(repr(error))

    def _notebook(self, path):
        """Every cell runs once, even after an error. What a traceback quotes does not count as output.

        The guarantee ends at an error that the code does not show, such as a missing file. So does the run.
        """
        self.shell.showtraceback = lambda *details, **options: None
        for cell in json.loads(Path(path).read_bytes())["cells"]:
            result = self.shell.run_cell("".join(cell["source"]), store_history=True)
            if error := result.error_before_exec or result.error_in_exec:
                self.errors.append(repr(error))
            if isinstance(error, OSError | ImportError):
                return

    def _sample(self, rate):
        """Each sample becomes a source of its own, so that the ledger tells which releases share one."""
        name = f"<sample {len(self.rates)}>"
        self.rates[name] = rate
        return solo.read_csv("d.csv", source=name)

    def _epsilon(self, entries):
        """There is one file, whatever it is called. What is spent on one sample is amplified once."""
        spent = Counter()
        for entry in entries:
            spent.update({name: entry.epsilon for name, amount in entry.sensitivity.items() if amount})
        return sum(
            epsilon + math.log(rate + (1 - rate) * math.exp(-epsilon))
            for name, epsilon in spent.items()
            for rate in [self.rates.get(name, 1)]
        )


if __name__ == "__main__":
    repr(pd.read_csv(io.StringIO("a\n1")))  # makes the imports that pandas puts off
    with tempfile.TemporaryDirectory() as profile:
        # History is kept in memory, for `%rerun` and `_`, and needs no thread.
        config = Config(HistoryManager={"hist_file": ":memory:"}, InteractiveShell={"colors": "nocolor"})
        this_module = sys.modules["__main__"]  # the shell puts its own in its place
        serve(Run(InteractiveShell.instance(config=config, ipython_dir=profile)))
        atexit._clear()
