"""The running Python's own parser. It parses, and runs nothing."""

import ast
import warnings


def python_parse(text: str) -> ast.Module | SyntaxError:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return ast.parse(text)
        except SyntaxError as error:
            return error
        except (RecursionError, MemoryError, ValueError):
            return SyntaxError("invalid syntax")
