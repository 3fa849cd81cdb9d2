"""Writes a Problem's keywords as a problem file, so that one parser reads both."""

import json
import numbers
import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from ._arguments import as_number
from .errors import FileError, InputError

NAME = "<keywords>"
# With a module before it, no name of the user's can hide it.
IMAGINARY_UNIT = "sympy.I"


def _quoted(text: str) -> str:
    # TOML's strings are JSON's, but for these two kinds of character.
    plain = json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
    return plain.encode(errors="replace").decode()


def is_symbolic(value: Any) -> bool:
    """Say whether it is an expression of SymPy's, without importing that."""
    return isinstance(value, getattr(sys.modules.get("sympy"), "Basic", ()))


def as_expression(owner: str, value: Any) -> str:
    """Return a string, a number or an expression of SymPy's in the language of problem files."""
    if isinstance(value, str):
        return value
    if isinstance(value, complex | np.complexfloating):
        return f"{as_number(owner, value.real)} + {as_number(owner, value.imag)}*{IMAGINARY_UNIT}"
    if not is_symbolic(value):
        return repr(as_number(owner, value))
    from ._symbolic import to_text

    return to_text(value)


def name_of(key: Any) -> Any:
    """Return the name of SymPy's symbol u or function u(x, t), and any other key as it is."""
    is_named = is_symbolic(key) or type(key).__name__ == "UndefinedFunction"
    return getattr(key, "name", key) if is_named else key


def _key(owner: str, key: Any) -> str:
    key = name_of(key)
    if not isinstance(key, str):
        raise InputError(f"{owner}: its keys must be strings, but one is {key!r}")
    return _quoted(key)


def _value(owner: str, value: Any, depth: int = 0) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if depth > 8:
        raise InputError(f"{owner}: is nested too deeply")
    if isinstance(value, str | os.PathLike):
        return _quoted(os.fspath(value))
    if isinstance(value, bool):
        return str(value).lower()
    if is_symbolic(value) or isinstance(value, complex):
        return _quoted(as_expression(owner, value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, Mapping):
        pairs = (f"{_key(owner, k)} = {_value(owner, v, depth + 1)}" for k, v in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(_value(owner, item, depth + 1) for item in value) + "]"
    raise InputError(f"{owner}: must be a number or an expression, but is {value!r}")


def write(tables: Mapping[str, Mapping[str, Any]]) -> tuple[str, list[str]]:
    """Return the text, and the argument that each of its lines comes from."""
    lines = []
    owners = []
    for table, entries in tables.items():
        lines.append(f"[{table}]")
        owners.append(table)
        for key, value in entries.items():
            owners.append(f"{table}[{key!r}]")
            lines.append(f"{_key(table, key)} = {_value(owners[-1], value)}")
    return "\n".join(lines), owners


@contextmanager
def naming(owners: list[str]) -> Iterator[None]:
    """Raise a mistake in a problem's text as an InputError, which names its argument if any."""
    try:
        yield
    except FileError as error:
        found = re.match(r"(.*?):(\d+):\d+: ", str(error))
        if found is None:
            raise
        message = str(error)
        if found[1] == NAME and int(found[2]) <= len(owners):
            message = f"{owners[int(found[2]) - 1]}: {message[found.end() :]}"
        raise InputError(message) from None
