"""A PDE on a box."""

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core, _document
from ._arguments import Doubles, Path, as_array, as_count, as_number, as_path, require_finite
from .device import is_on_device
from .errors import InputError, TaseWarning


def as_mapping(name: str, value: Any) -> Mapping[str, Any]:
    """Return a table that may be left out, with names in place of SymPy's symbols."""
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f"{name}: must be a dict, but is a {type(value).__name__}")
    return {_document.name_of(key): item for key, item in (value or {}).items()}


def _is_text(value: Any) -> bool:
    """Say whether it goes into the problem's text, and is not an array."""
    is_plain = isinstance(value, str | os.PathLike | Mapping) or np.isscalar(value)
    return is_plain or _document.is_symbolic(value)


def _complex_on_grid(label: str, values: Any, coordinates: dict[str, Doubles]) -> NDArray[Any]:
    """Return what `_on_grid` does, for values that may be complex."""
    if is_on_device(values):
        values = as_array(label, values)
    if not _is_complex(values):
        return _on_grid(label, values, coordinates)
    values = values if hasattr(values, "real") else np.asarray(values)
    real, imag = (_on_grid(label, part, coordinates) for part in (values.real, values.imag))
    return real + 1j * imag


def _is_complex(values: Any) -> bool:
    try:
        return bool(np.iscomplexobj(values))
    except ValueError:  # it is ragged, which the caller reports
        return False


def _on_grid(label: str, values: Any, coordinates: dict[str, Doubles]) -> Doubles:
    """Return a copy of an array of the grid's shape. Labels, as of xarray's, place its values."""
    names = set(getattr(values, "dims", ()))
    if names & set("xyz"):
        if names != set(coordinates):
            raise InputError(
                f"{label}: has the dimensions {values.dims}, but needs {(*coordinates,)}"
            )
        values = values.transpose(*coordinates)
        for name, points in coordinates.items():
            if name not in values.coords or values.sizes[name] != len(points):
                continue
            values = values.sortby(name)
            given = as_array(label, values[name])
            if len(points) > 1 and np.abs(given - points).max() > 0.1 * (points[1] - points[0]):
                message = (
                    f"{label}: its {name} runs from {given[0]:g} to {given[-1]:g}, and the grid's "
                    f"from {points[0]:g} to {points[-1]:g}; its values are taken point by point"
                )
                warnings.warn(message, TaseWarning, stacklevel=4)
    elif getattr(getattr(values, "index", None), "name", None) == "y" and np.ndim(values) == 2:
        values = values.T  # a pivot table of pandas, with a row for each y
    shape = tuple(len(points) for points in coordinates.values())
    return require_finite(label, as_array(label, values, shape)).copy()


class Problem:
    """Equations, a grid, walls and an initial state.

    The keywords are the tables of a problem file, with the same keys and expressions. Those may
    also be SymPy's. An initial value or a table may be an array of the grid's shape, which is
    copied. A Problem never changes: `replace` makes another. It can be pickled.
    """

    def __init__(
        self,
        *,
        equations: Mapping[Any, Any],
        grid: Mapping[str, Any],
        initial: Mapping[Any, Any],
        parameters: Mapping[Any, Any] | None = None,
        definitions: Mapping[Any, Any] | None = None,
        tables: Mapping[str, Any] | None = None,
        walls: Mapping[str, Any] | None = None,
        run: Mapping[str, Any] | None = None,
        constraints: Mapping[Any, Any] | None = None,
    ) -> None:
        given: dict[str, Any] = {
            "equations": equations,
            "constraints": constraints,
            "definitions": definitions,
            "parameters": parameters,
            "tables": tables,
            "grid": grid,
            "walls": walls,
            "initial": initial,
            "run": run,
        }
        content = {name: dict(as_mapping(name, table)) for name, table in given.items()}
        arrays: dict[str, dict[str, Any]] = {}
        for name, stand_in in (("tables", "array"), ("initial", 0)):
            arrays[name] = {k: v for k, v in content[name].items() if not _is_text(v)}
            content[name].update(dict.fromkeys(arrays[name], stand_in))
        for name, values in arrays["initial"].items():
            if _is_complex(values):
                content["initial"][name] = _document.IMAGINARY_UNIT
        if walls is None:
            del content["walls"]
        text, owners = _document.write(content)
        with _document.naming(owners):
            self._start(
                _core.ProblemFile.parse(text.encode(), _document.NAME), _document.NAME, owners
            )
        self._take_values(arrays["tables"], arrays["initial"])
        self._report_notes()

    @classmethod
    def load(cls, path: Path) -> "Problem":
        """Read a problem file."""
        problem = cls.__new__(cls)
        with _document.naming([]):
            name = as_path("path", path)
            problem._start(_core.ProblemFile.load(name), os.path.abspath(name), [])
        problem._report_notes()
        return problem

    def replace(
        self,
        *,
        parameters: Mapping[str, float] | None = None,
        points: int | str | Sequence[int | str] | None = None,
        tables: Mapping[str, ArrayLike] | None = None,
        initial: Mapping[str, Any] | None = None,
    ) -> "Problem":
        """Return it with other parameters, points along each axis, tables or initial values.

        The points, or those of any axis, may be "auto".
        """
        other = object.__new__(type(self))
        other.__dict__.update(self.__dict__)
        other._file = _core.ProblemFile(self._file)
        other._initial, other._tables = dict(self._initial), dict(self._tables)
        for name, value in as_mapping("parameters", parameters).items():
            other._file.set(str(name), as_number(f"parameters[{name!r}]", value))
        if points is not None:
            counts = np.ravel(np.array(points, object))
            other._points = [0 if n == "auto" else as_count("points", n) for n in counts]
            if isinstance(points, str):
                other._points *= len(self._file.auto_axes())
            other._set_points()
        other._take_values(as_mapping("tables", tables), as_mapping("initial", initial))
        return other

    @property
    def fields(self) -> tuple[str, ...]:
        """The names of the fields, in the order of the state."""
        return tuple(self._file.stated_fields())

    @property
    def parameters(self) -> dict[str, float]:
        """The value of each parameter."""
        return dict(zip(self._file.parameter_names(), self._file.parameters(), strict=True))

    @property
    def coordinates(self) -> dict[str, Doubles]:
        """The points along "x", and along "y" and "z" if there are such axes."""
        if self._file.has_auto_points():
            raise InputError('points: are "auto", so only a result has a grid, in `result.problem`')
        with _document.naming(self._owners):
            return dict(zip("xyz", self._file.axes(), strict=False))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one field."""
        return tuple(len(axis) for axis in self.coordinates.values())

    @property
    def t_start(self) -> float:
        """The time of the initial state."""
        with _document.naming(self._owners):
            return self._file.start_time()

    @property
    def t_end(self) -> float | None:
        """The end time that the problem gives, if any."""
        with _document.naming(self._owners):
            return self._file.end_time()

    def initial_state(self) -> NDArray[Any]:
        """Return the fields at the start, as [field][x][y][z]. It is complex if any field is."""
        return self._joined(self._real_state())

    def _set_points(self) -> None:
        (self._file.set_auto_points if 0 in self._points else self._file.set_points)(self._points)

    def _on_grid_of(self, file: _core.ProblemFile) -> "Problem":
        """Return it as the library has chosen to solve it."""
        other = self.replace(points=[len(axis) for axis in file.axes()])
        other._file = file
        return other

    def _with_run(self, t_start: Any, stop: Any) -> "Problem":
        """Return it with another start or condition to stop. None keeps its own."""
        if t_start is None and stop is None:
            return self
        other = self.replace()
        other._run = dict(self._run)
        if t_start is not None:
            other._run["t_start"] = as_number("t_start", t_start)
        if stop is not None:
            other._run["stop"] = _document.as_expression("stop", stop)
        other._set_run()
        return other

    def _set_run(self) -> None:
        if "t_start" in self._run:
            self._file.set_start_time(self._run["t_start"])
        if "stop" in self._run:
            self._file.set_stop(self._run["stop"])

    def _with_sensitivities(self, names: list[str]) -> "Problem":
        """Return it with these as more fields."""
        other = self.replace()
        other._file = self._file.with_sensitivities(names)
        return other

    def _has_given_state(self) -> bool:
        return any(not isinstance(values, str) for values in self._initial.values())

    def _require_formulas(self, label: str) -> None:
        if self._has_given_state():
            raise InputError(f"{label}: an array of initial values belongs to one grid")

    def _real_state(self) -> Doubles:
        """Return the library's initial state, in which a complex field is two."""
        shape = self.shape
        with _document.naming(self._owners):
            state = self._file.initial_state().reshape(-1, *shape)
        for name, values in self._initial.items():
            if not isinstance(values, str):
                for place, part in zip(self._parts(name), (values.real, values.imag), strict=False):
                    state[place] = as_array(f"initial[{name!r}]", part, shape)
        return state

    def _parts(self, field: str) -> list[int]:
        """Return where the library's state has a field: its real part, and any imaginary one."""
        names = self._file.fields()
        parts = [field] if field in names else [f"real({field})", f"imag({field})"]
        return [names.index(part) for part in parts]

    def _joined(self, states: NDArray[Any]) -> NDArray[Any]:
        """Return the library's states with each complex field as one. Any axes may come first."""
        axis = states.ndim - 1 - len(self.shape)
        if states.shape[axis] == len(self.fields):
            return states
        parts = np.moveaxis(states, axis, 0)
        places = [self._parts(field) for field in self.fields]
        fields = [parts[p[0]] + 1j * parts[p[1]] if len(p) > 1 else parts[p[0]] for p in places]
        return np.stack(fields, axis)

    def _split(self, state: NDArray[Any]) -> Doubles:
        """Undo that for one state."""
        parts = [
            part
            for field, values in zip(self.fields, state, strict=True)
            for part in (values.real, values.imag)[: len(self._parts(field))]
        ]
        return np.array(parts, np.float64)

    def __repr__(self) -> str:
        points = "auto" if self._file.has_auto_points() else self.shape
        return f"<tase.Problem for {', '.join(self.fields)} on {points} points>"

    def __getstate__(self) -> dict[str, Any]:
        file = (self._file.content(), self.parameters, self._file.spectral_axes())
        return {**self.__dict__, "_file": file}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        content, parameters, *spectral = state["_file"]
        self._file = _core.ProblemFile.parse(content, state["_name"])
        for name, value in parameters.items():
            self._file.set(name, value)
        if self._points:
            self._set_points()
        self._run: dict[str, Any] = state.get("_run", {})
        self._set_run()
        if spectral:
            self._file.set_spectral_axes(spectral[0])
        for name, values in self._tables.items():
            self._file.set_table(name, values)
        for name, expression in self._initial.items():
            if isinstance(expression, str):
                self._file.set_initial(name, expression)

    def _start(self, file: _core.ProblemFile, name: str, owners: list[str]) -> None:
        self._file = file
        self._name = name
        self._owners = owners
        # What has replaced the text's own.
        self._points: list[int] = []
        self._run = {}
        self._tables: dict[str, Doubles] = {}
        self._initial: dict[str, NDArray[Any] | str] = {}

    def _take_values(self, tables: Mapping[str, Any], initial: Mapping[str, Any]) -> None:
        def grid_for(label: str) -> dict[str, Doubles]:
            if self._file.has_auto_points():
                raise InputError(
                    f'{label}: an array belongs to one grid, and the points are "auto"'
                )
            return self.coordinates

        if not self._file.has_auto_points():
            grid_for("points")  # its mistakes show now
        for name, values in tables.items():
            label = f"tables[{name!r}]"
            self._tables[name] = _on_grid(label, values, grid_for(label))
            self._file.set_table(str(name), self._tables[name])
        for name, values in initial.items():
            label = f"initial[{name!r}]"
            if name not in self.fields:
                raise InputError(f"{label}: the fields are {', '.join(self.fields)}")
            if np.isscalar(values) or _document.is_symbolic(values):
                self._initial[name] = expression = _document.as_expression(label, values)
                self._file.set_initial(name, expression)
            elif _is_complex(values) and len(self._parts(name)) == 1:
                raise InputError(f"{label}: is a real field, and these values are complex")
            else:
                self._initial[name] = _complex_on_grid(label, values, grid_for(label))

    def _report_notes(self) -> None:
        with _document.naming(self._owners):
            notes = self._file.notes()
        for note in notes:
            warnings.warn(note, TaseWarning, stacklevel=3)


def require_problem(problem: Any) -> None:
    """Refuse anything but a Problem."""
    if not isinstance(problem, Problem):
        raise InputError(f"problem: must be a tase.Problem, but is a {type(problem).__name__}")
