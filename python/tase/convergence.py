"""Errors and observed orders on refined grids."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _core, _document
from ._arguments import Doubles, as_count
from ._optional import require
from .problem import Problem, as_mapping, require_problem
from .run import stepping, times_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Convergence:
    """A study with one entry for each grid. It prints as a table.

    The errors are relative, in the 2-norm, and of the worst field. The first order is NaN.
    """

    points: tuple[tuple[int, ...], ...]
    errors: Doubles
    orders: Doubles

    def __str__(self) -> str:
        rows = [f"{'points':>14}{'error':>12}{'order':>8}"]
        for points, error, order in zip(self.points, self.errors, self.orders, strict=True):
            observed = "" if np.isnan(order) else f"{order:.2f}"
            rows.append(f"{'x'.join(map(str, points)):>14}{error:>12.3e}{observed:>8}")
        return "\n".join(rows)

    def plot(self) -> "Figure":
        """Draw the error against the points along x, and return the figure."""
        require("matplotlib", "Convergence.plot")
        from matplotlib import pyplot

        figure, axes = pyplot.subplots(layout="constrained")
        counts = np.array([points[0] for points in self.points])
        slope = self.errors[-1] * (counts[-1] / counts) ** self.orders[-1]
        axes.loglog(counts, self.errors, "o", label="error")
        axes.loglog(counts, slope, "--", label=f"order {self.orders[-1]:.2f}")
        axes.set(xlabel="points along x", ylabel="relative error")
        axes.legend()
        return figure


def converge(
    problem: Problem,
    t_end: float | None = None,
    *,
    levels: int | None = None,
    exact: Mapping[Any, Any] | None = None,
    method: str | None = None,
    rtol: float = 1e-10,
    backend: str = "auto",
) -> Convergence:
    """Solve a problem on its own grid, and on others that each have twice the points.

    Args:
        problem: What to solve. Its initial values must be formulas.
        t_end: Where to compare; otherwise the problem's own end.
        levels: The number of grids; otherwise 4 on a line, 3 on a plane and 2 in a box.
        exact: The solution of some fields, as expressions in position and t. Without it, each
            error is the distance from the run with twice the points.
        method: One of `tase.METHODS`.
        rtol: The tolerance in time, which should be far below the errors in space.
        backend: "auto", "cpu" or "cuda".
    """
    require_problem(problem)
    end, _ = times_of(problem, t_end, None)
    formulas = {
        name: _document.as_expression(f"exact[{name!r}]", value)
        for name, value in as_mapping("exact", exact).items()
    }
    problem._require_formulas("problem")
    with _document.naming(problem._owners):
        options = stepping(problem._file.options(), method, rtol, None, None, backend)
        count = 0 if levels is None else as_count("levels", levels, 1000)
        table = _core.converge(problem._file, end, count, formulas, options)
    return Convergence(
        tuple(tuple(level.points) for level in table),
        np.array([level.error for level in table]),
        np.array([level.order for level in table], float),
    )
