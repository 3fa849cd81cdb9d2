"""Checks and conversions of arguments."""

import math
import numbers
import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from .device import DeviceArray, is_on_device
from .errors import InputError

Doubles = NDArray[np.float64]
Path = str | os.PathLike[str]


def as_array(name: str, value: ArrayLike, shape: tuple[int, ...] | None = None) -> Doubles:
    """Return real numbers in C order, without a copy if they are that already."""
    if np.ma.is_masked(value):
        raise InputError(f"{name}: has masked values")
    try:
        given = DeviceArray(value).numpy() if is_on_device(value) else np.asarray(value)
        if given.dtype.kind not in "biufO":
            raise TypeError(f"its type is {given.dtype}")
        array = np.asarray(given, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: must hold real numbers, but {error}") from None
    if shape is not None and array.shape != shape:
        raise InputError(f"{name}: has the shape {array.shape}, but needs {shape}")
    return array


def require_finite(name: str, array: Doubles) -> Doubles:
    """Return the array, or name the first value that is not finite."""
    is_bad = ~np.isfinite(array)
    if is_bad.any():
        index = tuple(int(i) for i in np.argwhere(is_bad)[0])
        raise InputError(f"{name}: holds {array[index]} at the index {index}")
    return array


def as_number(name: str, value: Any) -> float:
    """Return one real number, which may be infinite."""
    number = as_array(name, value)
    if number.ndim != 0 or math.isnan(number):
        raise InputError(f"{name}: must be a number, but is {value!r}")
    return float(number)


def as_positive(name: str, value: Any) -> float:
    """Return one positive and finite number."""
    number = as_number(name, value)
    if not 0 < number < math.inf:
        raise InputError(f"{name}: must be positive and finite, but is {number}")
    return number


def as_count(name: str, value: Any, most: int = 2**62) -> int:
    """Return a whole number from 1 to `most`."""
    number = value if isinstance(value, numbers.Integral) else as_number(name, value)
    if not 1 <= float(number) <= most or number != int(number):
        raise InputError(f"{name}: must be a whole number from 1 to {most}, but is {value!r}")
    return int(number)


def as_list(name: str, value: ArrayLike) -> list[float]:
    """Return a number, or a flat sequence of them, as a list."""
    array = as_array(name, value)
    if array.ndim > 1:
        raise InputError(f"{name}: must be flat, but has the shape {array.shape}")
    return list(array.ravel().tolist())


def as_names(name: str, value: Any) -> list[str]:
    """Return one name, or any collection of them, as a list. A symbol of SymPy's gives its own."""
    try:
        return [value] if isinstance(value, str) else [str(each) for each in value]
    except TypeError:
        raise InputError(f"{name}: must be a list of names, but is {value!r}") from None


def as_path(name: str, value: Path) -> str:
    """Return a file's name."""
    path = os.fspath(value) if isinstance(value, str | os.PathLike) else None
    if not isinstance(path, str) or not path or "\0" in path:
        raise InputError(f"{name}: must be the name of a file, but is {value!r}")
    return path


def one_of(name: str, value: Any, known: tuple[str, ...]) -> str:
    """Return a name from a list."""
    if not isinstance(value, str) or value not in known:
        raise InputError(f"{name}: unknown name {value!r}; use one of {', '.join(known)}")
    return value


def matrix_for(name: str | None, kappa: float, options: _core.Options) -> _core.Matrix:
    """Return the matrix A of that name, or the usual one for the method."""
    makers = {
        "auto": _core.Matrix.automatic,
        "jacobian": _core.Matrix.jacobian,
        "initial-jacobian": _core.Matrix.initial_jacobian,
    }
    matrix = _core.Matrix.usual(options)
    if name is not None:
        matrix = makers[one_of("matrix", name, tuple(makers))]()
    return matrix.scaled(as_positive("kappa", kappa))
