"""The process that holds the session. It reads pickled requests, and writes one pickled reply to each.

A check changes the recursion limit and the collector's thresholds of its whole process, and may crash it.
"""

import gc
import os
import pickle
import signal
import sys
import threading
import traceback
from queue import SimpleQueue
from typing import Any

from solo_check.project.outcome import UsageError
from solo_check.project.running.process import rare_collections
from solo_check.project.running.task import warm_up
from solo_check.project.session import Cancelled, Session


class _Inbox:
    def __init__(self) -> None:
        self.requests: SimpleQueue[tuple[int, str, tuple[Any, ...]]] = SimpleQueue()
        self.newest = self.current = 0  # revisions of the editor's files

    def listen(self) -> None:
        """A message without a method only tells that there is a newer revision."""
        try:
            while True:
                revision, method, arguments = pickle.load(sys.stdin.buffer)
                self.newest = max(self.newest, revision)
                if method:
                    self.requests.put((revision, method, arguments))
        finally:
            os._exit(0)  # the server has gone


def _reply(session: Session, method: str, arguments: tuple[Any, ...]) -> tuple[str, object]:
    try:
        if method == "details":
            return "done", session.details(*arguments)
        folders, unsaved = arguments
        if folders:
            os.chdir(folders[0])  # where the command would be run
        return "done", session.check(folders, unsaved).diagnostics
    except Cancelled:
        return "stale", None
    except UsageError as error:
        return "failed", str(error)
    except Exception as error:
        traceback.print_exc()
        return "failed", f"solo-check failed: {error!r}"


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    inbox = _Inbox()
    threading.Thread(target=inbox.listen, daemon=True).start()
    with rare_collections():
        warm_up()
    gc.freeze()  # no collection need look at the modules again
    session = Session(lambda: inbox.current < inbox.newest)
    while True:
        inbox.current, method, arguments = inbox.requests.get()
        with rare_collections():
            replies.write(pickle.dumps(_reply(session, method, arguments)))
            replies.flush()


if __name__ == "__main__":
    serve()
