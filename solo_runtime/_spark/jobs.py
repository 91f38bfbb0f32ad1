"""Sends code to the executors, and keeps their errors from quoting a row."""

from __future__ import annotations

import io
import logging
import pickle
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from pyspark import SparkContext, cloudpickle

from solo_runtime._errors import ArgumentError, EngineError, SoloError
from solo_runtime._noise.row_coins import replayed
from solo_runtime._tables.series import Series

T = TypeVar("T")

#: Takes a partition's number and its elements.
Task = Callable[[int, Iterable[Any]], Iterable[Any]]

#: Spark passes a task's exception on as text. These marks tell our message from the rest.
_OPEN, _CLOSE = "<solo>", "</solo>"
_OUR_MESSAGE = re.compile(rf"RuntimeError: {_OPEN}(.*?){_CLOSE}")
_ERROR_CLASS = re.compile(r"(?:^|org\.apache\.spark\.[\w.]+Exception: )\[([A-Z_.]+)\]")
_NOT_INSTALLED = re.compile(r"ModuleNotFoundError: No module named '(solo_runtime|numpy|pyarrow)'")


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: object) -> Any:
        # Some kernels close over their input columns, to count them or to tell them from constants.
        if isinstance(value, Series):
            return Series, (None, None, value.shape)
        return super().reducer_override(value)


def shipped(code: object) -> bytes:
    """The code with the present values of its variables, which may have changed by the time it runs."""
    file = io.BytesIO()
    try:
        _Pickler(file).dump(code)
    except Exception as error:
        raise ArgumentError(
            f"this function cannot be sent to Spark's executors ({error}): let it use plain values only"
        ) from None
    return file.getvalue()


def received(code: bytes) -> Any:
    try:
        return pickle.loads(code)
    except (ImportError, AttributeError) as error:
        raise EngineError(
            f"an executor cannot load a function ({error}): install its module there, or use addPyFile"
        ) from None


def guarded(task: Task) -> Task:
    return partial(_guarded, task)


def _guarded(task: Task, partition: int, elements: Iterable[Any]) -> Iterator[Any]:
    try:
        with warnings.catch_warnings(action="ignore"), replayed(None):
            yield from task(partition, elements)
        return
    except SoloError as error:
        message = str(error)
    except Exception as error:
        message = f"a task failed with {type(error).__name__}, whose message may quote a row and is withheld"
    raise RuntimeError(_OPEN + message + _CLOSE)


def run(job: Callable[[], T], failure: type[SoloError] = EngineError) -> T:
    try:
        with _unlogged():
            return job()
    except SoloError:
        raise
    except Exception as error:
        message = _public_part(error)
    # Raised out here, it does not keep Spark's exception as its context.
    raise failure(message)


@contextmanager
def _unlogged() -> Iterator[None]:
    """Any job may compute the user's frame. If a step of that fails, as a cast can, Spark logs the cell.

    A filter holds for loggers with a level of their own too. It stays if the job ends early, since its other
    tasks run on and may fail later.
    """
    if SparkContext._active_spark_context is None:
        raise EngineError(
            "the Spark session has stopped, and its tables are gone: stop it after the releases"
        )
    log4j = SparkContext._jvm.org.apache.logging.log4j
    in_java, in_python = log4j.LogManager.getContext(False).getConfiguration(), logging.root.manager.disable
    in_java.addFilter(silence := log4j.core.filter.DenyAllFilter.newBuilder().build())
    logging.disable()
    try:
        yield
    finally:
        logging.disable(in_python)
    in_java.removeFilter(silence)


def _public_part(error: Exception) -> str:
    text = str(error)
    if ours := _OUR_MESSAGE.search(text):
        return ours[1]
    if absent := _NOT_INSTALLED.search(text):
        return f"the executors lack {absent[1]}: install solo-check with its `spark` extra on each"
    cause = named[1] if (named := _ERROR_CLASS.search(text)) else type(error).__name__
    return (
        f"a Spark job failed with {cause}, whose message may quote a row and is withheld: "
        "check that Spark alone can compute the frame, in the same session"
    )
