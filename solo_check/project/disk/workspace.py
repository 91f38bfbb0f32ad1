"""One run's view of the disk. Everything in it is read on first use, and then remembered."""

import os
from collections.abc import Mapping, Sequence

from solo_check.domain.results import Settings, View
from solo_check.project.disk.comments import Comments
from solo_check.project.disk.discovery import Discovery
from solo_check.project.disk.files import Files, digest
from solo_check.project.disk.graph import Graph
from solo_check.project.disk.launches import Way, ways_to_run
from solo_check.project.disk.layout import Layout
from solo_check.project.disk.resolver import Resolver, file_identity
from solo_check.project.disk.scripts import Scripts
from solo_check.project.outcome import Sources

# What a check asked about the files around it, such as `question("find", importer, name)`, and the answers.
Question = str
Answer = str | bool | None
Trace = dict[Question, Answer]


def question(*words: str) -> Question:
    return "\0".join(words)  # as in no path


class Workspace:
    def __init__(self, starting_points: Sequence[str], unsaved: Mapping[str, bytes], view: View) -> None:
        self.layout = Layout(starting_points)
        self.discovery = Discovery(self.layout)
        self.files = Files(unsaved)
        self.resolver = Resolver(self.layout, unsaved)
        self.graph = Graph(self.files, self.resolver)
        self.scripts = Scripts(self.graph, self.resolver, self.discovery, self.layout)
        self.sources = Sources(unsaved)
        self.comments = Comments(self.files, self.sources)
        self.view = view
        self._answers: Trace = {}

    def settings(self, path: str) -> Settings:
        config = self.layout.config(os.path.dirname(path))
        return Settings(config.pure, config.budgets, self.view)

    def ways_to_run(self, path: str) -> list[Way]:
        text = self.files.text_or_error(path)
        return [*dict.fromkeys(ways_to_run(self.layout, self.resolver, path, str(text)))]

    def answer(self, asked: Question) -> Answer:
        if asked not in self._answers:
            self._answers[asked] = self._work_out(asked)
        return self._answers[asked]

    def still_holds(self, trace: Trace) -> bool:
        """A cached result stands for as long as all of its check's questions get the same answers."""
        known = self._answers
        # In the order of asking, so that no question is put that the check would now not reach.
        for asked, given in trace.items():
            if given != (known[asked] if asked in known else self.answer(asked)):
                return False
        return True

    def _work_out(self, asked: Question) -> Answer:
        match asked.split("\0"):
            case ("find", importer, name):
                return self.resolver.find(importer, name)
            case ("search", name, *folders):
                return self.resolver.search(folders, name)
            case ("clashes", module, name):
                return self.resolver.clashes_with_library(module, name)
            case ("namesakes", script, name):
                return "\0".join(self.scripts.namesakes(script, name))
            case ("other users", script):
                return self.scripts.has_other_users(script)
            case ("imported unseen", notebook):
                plain = (x for x in self.graph.imported_unseen(notebook) if not self.graph.reaches_runtime(x))
                return "\0".join(sorted(self.resolver.dotted_name(x).rpartition(".")[2] for x in plain))
            case ("moves", script):
                return self.graph.changes_search_path(script)
            case ("child", package, name, dotted, *folders):
                return self.resolver.child(package, name, dotted, folders)
            case ("real", path):
                return os.path.realpath(path)
            case ("file", path):
                return file_identity(path)
            case ("ways", path):
                ways = self.ways_to_run(path)
                return digest(repr([(way, self.settings(way.place)[:2]) for way in ways]).encode())
            case ("parent", module):
                return self.resolver.parent(module)
            case ("name", module):
                return self.resolver.dotted_name(module)
            case ("reaches", module):
                return self.scripts.reaches_runtime(module)
            case ("uses", module):
                return self.scripts.uses_runtime(module)
            case ("content", module):
                return None if self.resolver.is_namespace(module) else self.files.fingerprint(module)
        raise ValueError(f"unknown question {asked!r}")
