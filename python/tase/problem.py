"""A PDE on a box."""

import copy
import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _document
from ._arguments import Doubles, Path, as_array, as_count, as_number, as_path, require_finite
from .errors import InputError, TaseWarning


def _as_mapping(name: str, value: Any) -> Mapping[str, Any]:
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f"{name}: must be a dict, but is a {type(value).__name__}")
    return value or {}


def _is_text(value: Any) -> bool:
    """Say whether it goes into the problem's text, and is not an array."""
    return isinstance(value, str | os.PathLike | Mapping) or np.isscalar(value)


class Problem:
    """Equations, a grid, walls and an initial state.

    The keywords are the tables of a problem file, with the same keys and expressions. An initial
    value or a table may also be an array of the grid's shape, which is copied. A Problem never
    changes: `replace` makes another.
    """

    def __init__(
        self,
        *,
        equations: Mapping[str, str | float],
        grid: Mapping[str, Any],
        initial: Mapping[str, Any],
        parameters: Mapping[str, float | str] | None = None,
        definitions: Mapping[str, str | float] | None = None,
        tables: Mapping[str, Any] | None = None,
        walls: Mapping[str, Any] | None = None,
        run: Mapping[str, Any] | None = None,
    ) -> None:
        given = {
            "equations": equations,
            "definitions": definitions,
            "parameters": parameters,
            "tables": tables,
            "grid": grid,
            "walls": walls,
            "initial": initial,
            "run": run,
        }
        content = {name: dict(_as_mapping(name, table)) for name, table in given.items()}
        arrays: dict[str, dict[str, Any]] = {}
        for name, stand_in in (("tables", "array"), ("initial", 0)):
            arrays[name] = {k: v for k, v in content[name].items() if not _is_text(v)}
            content[name].update(dict.fromkeys(arrays[name], stand_in))
        text, owners = _document.write(content)
        with _document.naming(owners):
            self._start(_core.ProblemFile.parse(text, _document.NAME), owners)
        self._take_arrays(arrays["tables"], arrays["initial"])
        self._report_notes()

    @classmethod
    def load(cls, path: Path) -> "Problem":
        """Read a problem file."""
        problem = cls.__new__(cls)
        with _document.naming([]):
            problem._start(_core.ProblemFile.load(as_path("path", path)), [])
        problem._report_notes()
        return problem

    def replace(
        self,
        *,
        parameters: Mapping[str, float] | None = None,
        points: int | Sequence[int] | None = None,
        tables: Mapping[str, ArrayLike] | None = None,
        initial: Mapping[str, ArrayLike] | None = None,
    ) -> "Problem":
        """Return it with other parameters, points along each axis, or arrays. None recompiles."""
        other = copy.copy(self)
        other._file = _core.ProblemFile(self._file)
        other._initial = dict(self._initial)
        for name, value in _as_mapping("parameters", parameters).items():
            other._file.set(str(name), as_number(f"parameters[{name!r}]", value))
        if points is not None:
            other._file.set_points([as_count("points", count) for count in np.ravel(points)])
        other._take_arrays(_as_mapping("tables", tables), _as_mapping("initial", initial))
        return other

    @property
    def fields(self) -> tuple[str, ...]:
        """The names of the fields, in the order of the state."""
        return tuple(self._file.fields())

    @property
    def parameters(self) -> dict[str, float]:
        """The value of each parameter."""
        return dict(zip(self._file.parameter_names(), self._file.parameters(), strict=True))

    @property
    def coordinates(self) -> dict[str, Doubles]:
        """The points along "x", and along "y" and "z" if there are such axes."""
        with _document.naming(self._owners):
            return dict(zip("xyz", self._file.axes(), strict=False))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one field."""
        return tuple(len(axis) for axis in self.coordinates.values())

    @property
    def t_end(self) -> float | None:
        """The end time that the problem gives, if any."""
        with _document.naming(self._owners):
            return self._file.end_time()

    def initial_state(self) -> Doubles:
        """Return the fields at t = 0, as [field][x][y][z]."""
        shape = self.shape
        with _document.naming(self._owners):
            state = self._file.initial_state().reshape(-1, *shape)
        for name, values in self._initial.items():
            state[self.fields.index(name)] = as_array(f"initial[{name!r}]", values, shape)
        return state

    def __repr__(self) -> str:
        return f"<tase.Problem for {', '.join(self.fields)} on {self.shape} points>"

    def _start(self, file: _core.ProblemFile, owners: list[str]) -> None:
        self._file = file
        self._owners = owners
        self._initial: dict[str, Doubles] = {}

    def _take_arrays(self, tables: Mapping[str, Any], initial: Mapping[str, Any]) -> None:
        shape = self.shape
        for name, values in tables.items():
            label = f"tables[{name!r}]"
            self._file.set_table(str(name), require_finite(label, as_array(label, values, shape)))
        for name, values in initial.items():
            label = f"initial[{name!r}]"
            if name not in self.fields:
                raise InputError(f"{label}: the fields are {', '.join(self.fields)}")
            self._initial[name] = require_finite(label, as_array(label, values, shape)).copy()

    def _report_notes(self) -> None:
        with _document.naming(self._owners):
            notes = self._file.notes()
        for note in notes:
            warnings.warn(note, TaseWarning, stacklevel=3)


def require_problem(problem: Any) -> None:
    """Refuse anything but a Problem."""
    if not isinstance(problem, Problem):
        raise InputError(f"problem: must be a tase.Problem, but is a {type(problem).__name__}")
