"""Results as Matplotlib figures."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.animation import FuncAnimation
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from numpy.typing import NDArray

from ._arguments import Doubles, one_of
from .errors import InputError
from .result import Result

Frames = NDArray[np.floating[Any]]
MOST_CURVES = 8
STRETCHED_PIXELS = 600


def _panels(result: Result, field: str | None, member: int) -> tuple[Figure, dict[Axes, Frames]]:
    """Return a figure, and for each of its panels the frames of a line or a plane."""
    known = (*result.fields, *result._derived_names())
    names = result.fields if field is None else (one_of("field", field, known),)
    if member not in range(len(result.status)):
        raise InputError(f"member: must be below {len(result.status)}, but is {member!r}")
    columns = min(3, len(names))
    rows = -(-len(names) // columns)
    figure = pyplot.figure(figsize=(4.8 * columns, 3.6 * rows), layout="constrained")
    panels = {}
    for index, name in enumerate(names):
        axes = figure.add_subplot(rows, columns, index + 1)
        frames = result[name][member] if result.sweep else result[name]
        if np.iscomplexobj(frames):
            frames, name = np.abs(frames), f"abs({name})"
        if frames.ndim == 4:
            middle = frames.shape[3] // 2
            frames = frames[..., middle]
            name += f" at z = {result['z'][middle]:.3g}"
        axes.set_title(name, parse_math=False)
        axes.set_xlabel("x")
        panels[axes] = frames
    return figure, panels


def _time_labels(times: Doubles) -> list[str]:
    """Return a label for each time, with enough digits to tell them apart."""
    digits = 4
    while digits < 17 and len({f"{time:.{digits}g}" for time in times}) < len(set(times)):
        digits += 1
    return [f"t = {time:.{digits}g}" for time in times]


def _title(result: Result, member: int, *more: str) -> str:
    """Return what names the member of a sweep, and more."""
    values = [f"{name} = {values[member]:.6g}" for name, values in result.sweep.items()]
    return ", ".join([*([f"member {member}"] if values else []), *values, *more])


def _edges(points: Doubles) -> tuple[float, float]:
    if len(points) == 1:
        return points[0] - 0.5, points[0] + 0.5
    return points[0] - (points[1] - points[0]) / 2, points[-1] + (points[-1] - points[-2]) / 2


def _pixels(result: Result, plane: Frames) -> Frames:
    """Return a plane as even rows of pixels. On a stretched axis, each shows its nearest point."""
    for axis, name in enumerate("xy"):
        points = result.coordinates[name]
        gaps = np.diff(points)
        if gaps.size and gaps.max() > 1.001 * gaps.min():
            places = np.linspace(*_edges(points), 2 * STRETCHED_PIXELS + 1)[1::2]
            plane = plane.take(np.searchsorted(points[:-1] + gaps / 2, places), axis)
    return plane.T


def _limits(frames: Frames) -> tuple[float, float]:
    finite = frames[np.isfinite(frames)]
    return (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)


def _show_plane(figure: Figure, axes: Axes, result: Result, plane: Frames) -> AxesImage:
    x, y = _edges(result.coordinates["x"]), _edges(result.coordinates["y"])
    is_slender = not 0.2 < (x[1] - x[0]) / (y[1] - y[0]) < 5
    image = axes.imshow(
        _pixels(result, plane),
        origin="lower",
        extent=(*x, *y),
        aspect="auto" if is_slender else "equal",
    )
    axes.set_ylabel("y")
    figure.colorbar(image, ax=axes)
    return image


def plot(result: Result, field: str | None, member: int) -> Figure:
    """Do Result.plot."""
    figure, panels = _panels(result, field, member)
    labels = _time_labels(result.t)
    title = _title(result, member, *labels[-1:] if len(result.coordinates) > 1 else ())
    if title:
        figure.suptitle(title, parse_math=False, wrap=True)
    for axes, frames in panels.items():
        if frames.ndim == 3:
            _show_plane(figure, axes, result, frames[-1])
        elif len(result.t) > MOST_CURVES:
            mesh = axes.pcolormesh(
                result["x"], result.t, frames, shading="nearest", rasterized=True
            )
            axes.set_ylabel("t")
            figure.colorbar(mesh, ax=axes)
        else:
            for label, frame in zip(labels, frames, strict=True):
                axes.plot(result["x"], frame, label=label)
            axes.legend()
    return figure


def _mover(figure: Figure, axes: Axes, result: Result, frames: Frames) -> Callable[[int], None]:
    """Draw the first frame, and return what shows another."""
    if frames.ndim == 3:
        image = _show_plane(figure, axes, result, frames[0])
        image.set_clim(*_limits(frames))
        return lambda index: image.set_data(_pixels(result, frames[index]))
    (line,) = axes.plot(result["x"], frames[0])
    axes.update_datalim([(result["x"][0], limit) for limit in _limits(frames)])
    axes.autoscale_view()
    return lambda index: line.set_ydata(frames[index])


def animate(result: Result, field: str | None, member: int) -> FuncAnimation:
    """Do Result.animate."""
    figure, panels = _panels(result, field, member)
    movers = [_mover(figure, axes, result, frames) for axes, frames in panels.items()]
    labels = _time_labels(result.t)

    def show(index: int) -> list[Artist]:
        for move in movers:
            move(index)
        return [figure.suptitle(_title(result, member, labels[index]), parse_math=False)]

    return FuncAnimation(figure, show, frames=len(result.t), interval=50)
