"""What a run gives back."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _core, _document
from ._arguments import Doubles
from ._optional import require
from .device import DeviceArray
from .problem import Problem

if TYPE_CHECKING:
    import xarray
    from matplotlib.animation import FuncAnimation
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Statistics:
    """The work of a run, summed over the members of a sweep.

    `method` is the last one in use, and `choice` says why, where it or A was automatic.
    `backend_reason` says why the back end "auto" took the CPU.
    """

    method: str
    choice: str
    solver: str
    backend: str
    steps: int
    rejections: int
    evaluations: int
    solves: int
    factorizations: int
    seconds: float
    backend_reason: str = ""


@dataclass(frozen=True)
class Resolution:
    """What is known of a run's distance from the solution of the PDE.

    `is_coarse` says that the grid's error is about 1 % or more. `error` estimates the relative
    error in the 2-norm, where two runs were compared. With points = "auto" that is the whole error,
    and `meets_tolerance` says whether it is within twice rtol. Runs of a chaotic problem part, and
    are `compared_until` then. In a sweep, all is about the worst `member`.
    """

    is_coarse: bool
    error: float | None
    meets_tolerance: bool | None
    compared_until: float | None
    points: tuple[int, ...]
    suggested_points: tuple[int, ...]
    member: int
    message: str


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The fields at the times `t`.

    `result["u"]` is [time][x][y][z], and in a sweep [member][time][x][y][z]. It is a view of
    `values`, which has the fields after the time. `status` and `reached` have one entry for each
    member: "ok", "stopped" or why it failed, and its time. Its later frames are NaN.
    `state` has each one's last good state, as [field][x][y][z] after any member. Both are complex
    if any field is. `resolution` is None if the grid was not watched. After a run from a `state`
    on the GPU, `values` and `state` lie there too.
    """

    t: Doubles
    values: NDArray[Any]
    state: NDArray[Any]
    fields: tuple[str, ...]
    coordinates: dict[str, Doubles]
    sweep: dict[str, Doubles]
    status: tuple[str, ...]
    reached: tuple[float, ...]
    statistics: Statistics
    _members: tuple[Problem, ...] = ()
    resolution: Resolution | None = None
    _sensitivities: "dict[str, Result] | None" = None
    _on_device: tuple[DeviceArray, DeviceArray] | None = None

    def to_host(self) -> "Result":
        """Return it with NumPy's arrays. Only those on the GPU are copied."""
        if self._on_device is None:
            return self
        values, state = (array.numpy() for array in self._on_device)
        return replace(self, values=values, state=state, _on_device=None)

    def sensitivity(self, parameter: str) -> dict[str, NDArray[Any]]:
        """Return each field's derivative by a parameter, shaped as the field is."""
        found = self._sensitivities or {}
        if parameter not in found:
            raise KeyError(f"{parameter!r} is not among the `sensitivities`, {list(found)}")
        return {name: found[parameter][name] for name in self.fields}

    def _apart(self, members: list[Problem], parameters: list[str]) -> "Result":
        """Return it with the fields that are sensitivities set apart."""
        blocks, axis = len(parameters) + 1, 1 if self.sweep else 0
        own, *changes = (
            replace(self, values=v, state=s, fields=members[0].fields, _members=tuple(members))
            for v, s in zip(
                np.split(self.values, blocks, axis + 1),
                np.split(self.state, blocks, axis),
                strict=True,
            )
        )
        return replace(own, _sensitivities=dict(zip(parameters, changes, strict=True)))

    @property
    def problem(self) -> Problem:
        """The problem, or the first member of a sweep, on the grid that was used."""
        return self._members[0]

    def __getitem__(self, name: str) -> NDArray[Any]:
        """Return a field, a constraint, a definition, or the points along "x", "y" or "z"."""
        if name in self.fields:
            index = self.fields.index(name)
            values = self.values[:, :, index] if self.sweep else self.values[:, index]
            is_complex = self._on_device is None and np.iscomplexobj(values)
            is_real = is_complex and len(self._members[0]._parts(name)) == 1
            return values.real if is_real else values
        if name in self._derived_names():
            return self.evaluate(name)
        if name in self.coordinates:
            return self.coordinates[name]
        raise KeyError(f"there is no {name!r}; the fields are {', '.join(self.fields)}")

    def __contains__(self, name: object) -> bool:
        return name in self.fields or name in self.coordinates or name in self._derived_names()

    def _derived_names(self) -> list[str]:
        return self._members[0]._file.derived_names() if self._members else []

    def evaluate(self, expression: str) -> NDArray[Any]:
        """Return an expression in the problem's names at each time, shaped as a field is.

        It may have derivatives and means, which are taken as in the equations.
        """
        text = _document.as_expression("expression", expression)
        own = self.to_host().values
        all_values = own if self.sweep else own[np.newaxis]
        members = []
        for problem, frames in zip(self._members, all_values, strict=True):
            quantity = _core.Quantities(problem._file, [text])
            kind = np.complex128 if quantity.is_complex() else np.float64
            values = np.empty((len(frames), *problem.shape), kind)
            for row, state, time in zip(values, frames, self.t, strict=True):
                row[...] = quantity(problem._split(state), time).view(kind).reshape(row.shape)
            members.append(values)
        return np.stack(members) if self.sweep else members[0]

    def __repr__(self) -> str:
        shape = self[self.fields[0]].shape
        return f"<tase.Result of {', '.join(self.fields)}, {shape}, by {self.statistics.method}>"

    def plot(self, field: str | None = None, *, member: int = 0) -> "Figure":
        """Draw one field, or all, with Matplotlib, and return the figure.

        A line gets a curve for each of a few times, or a map over space and time. A plane is
        shown at the last time, and a volume by its middle plane in z. `field` may also name a
        constraint or a definition. Of a complex one it shows the size.
        """
        require("matplotlib", "Result.plot")
        from . import _pictures

        return _pictures.plot(self.to_host(), field, member)

    def animate(self, field: str | None = None, *, member: int = 0) -> "FuncAnimation":
        """Return a Matplotlib animation with a frame for each time. Keep it, or save it."""
        require("matplotlib", "Result.animate")
        from . import _pictures

        return _pictures.animate(self.to_host(), field, member)

    def to_xarray(self) -> "xarray.Dataset":
        """Return the fields with their labels, and without a copy. `to_netcdf` saves that."""
        require("xarray", "Result.to_xarray")
        import xarray

        own, members = self.to_host(), []
        if self.sweep:
            members.append("member")
            while members[0] in (*self.fields, *self.sweep):
                members[0] += "_"
        dimensions = [*members, "t", *self.coordinates]
        swept = {name: (members[0], values) for name, values in self.sweep.items()}
        return xarray.Dataset(
            {name: (dimensions, own[name]) for name in self.fields},
            coords={"t": self.t, **self.coordinates, **swept},
            attrs={"method": self.statistics.method},
        )
