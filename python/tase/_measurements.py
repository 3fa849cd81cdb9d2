"""The data of a fit, and a solution's values where they were measured."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import Doubles, as_array, as_list
from .errors import InputError
from .problem import Problem, as_mapping
from .result import Result

# Of the polynomials between points: above the order of the differences, or enough for modes.
POINTS_OF_POLYNOMIAL = 6
POINTS_ON_SPECTRAL_AXIS = 32


def _interpolation(problem: Problem, axis: int, places: Doubles) -> Doubles:
    """Return the weight of each point along an axis, for each place."""
    name = "xyz"[axis]
    points = problem.coordinates[name]
    begin, end, is_periodic = problem._file.ranges()[axis]
    count = POINTS_ON_SPECTRAL_AXIS if problem._file.spectral_axes()[axis] else POINTS_OF_POLYNOMIAL
    slack = 1e-9 * (end - begin)
    if not ((places >= begin - slack) & (places <= end + slack)).all():
        raise InputError(f"at[{name!r}]: must lie from {begin:g} to {end:g}, but is {places}")
    first = np.searchsorted(points, places) - count // 2
    if not is_periodic:
        count = min(count, len(points))
        first = np.clip(first, 0, len(points) - count)
    turns, indices = np.divmod(first[:, np.newaxis] + np.arange(count), len(points))
    offsets = points[indices] + turns * (end - begin) - places[:, np.newaxis]
    weights = np.zeros((len(places), len(points)))
    for j in range(count):
        others = np.delete(offsets, j, axis=1)
        weight = np.prod(others / (others - offsets[:, [j]]), axis=1)
        weights[np.arange(len(places)), indices[:, j]] += weight
    return weights


class Measurements:
    """Values of some fields at some times, on the grid or at sensors."""

    def __init__(
        self,
        problem: Problem,
        times: list[float],
        data: Mapping[str, ArrayLike],
        at: Mapping[str, ArrayLike] | None,
        weights: Mapping[str, ArrayLike] | None,
    ) -> None:
        self.times = times
        axes = "xyz"[: len(problem._file.auto_axes())]
        given = as_mapping("at", at)
        if at is not None and set(given) != set(axes):
            raise InputError(f"at: needs the places along {', '.join(axes)}, but has {list(given)}")
        self._places = [np.array(as_list(f"at[{a!r}]", given[a])) for a in axes if given]
        if len({len(places) for places in self._places}) > 1:
            raise InputError("at: needs as many places along each axis")
        if at is None and problem._file.has_auto_points():
            raise InputError('at: is needed, since the points are "auto"')
        shape = (len(times), *((len(self._places[0]),) if given else problem.shape))
        self._interpolations: dict[tuple[int, ...], list[Doubles]] = {}

        self.data: dict[str, Doubles] = {}
        self._weights: dict[str, Doubles] = {}
        factors = as_mapping("weights", weights)
        for name, values in as_mapping("data", data).items():
            if name not in problem.fields or len(problem._parts(name)) > 1:
                raise InputError(f"data[{name!r}]: must be a real field, of {problem.fields}")
            is_masked = isinstance(values, np.ma.MaskedArray)
            filled = np.ma.filled(values.astype(float), np.nan) if is_masked else values
            own = self.data[name] = as_array(f"data[{name!r}]", filled, shape)
            if np.isinf(own).any():
                raise InputError(f"data[{name!r}]: holds infinity; NaN marks what is missing")
            self._weights[name] = self._checked_weights(name, factors.get(name, 1), own)
        if unknown := set(factors) - set(self.data):
            raise InputError(f"weights[{min(unknown)!r}]: has no data")
        self.count = sum(int(np.count_nonzero(own)) for own in self._weights.values())
        if self.count == 0:
            raise InputError("data: holds no measurement")

    @staticmethod
    def _checked_weights(name: str, given: ArrayLike, data: Doubles) -> Doubles:
        label = f"weights[{name!r}]"
        factors = as_array(label, given)
        try:
            weights: Doubles = np.where(np.isnan(data), 0, np.broadcast_to(factors, data.shape))
        except ValueError:
            message = f"{label}: has the shape {factors.shape}, which does not fit {data.shape}"
            raise InputError(message) from None
        if not (np.isfinite(weights) & (weights >= 0)).all():
            raise InputError(f"{label}: must be finite and not negative")
        return weights

    def sampled(self, result: Result, fields: Any) -> dict[str, Doubles]:
        """Return the result's own fields, or their sensitivities, shaped as the data."""
        if not self._places:
            return {name: fields[name] for name in self.data}
        problem = result.problem
        if problem.shape not in self._interpolations:
            self._interpolations[problem.shape] = [
                _interpolation(problem, axis, places) for axis, places in enumerate(self._places)
            ]
        first, *others = self._interpolations[problem.shape]
        sampled = {}
        for name in self.data:
            values: NDArray[Any] = np.einsum("sx,tx...->ts...", first, fields[name], optimize=True)
            for weights in others:
                values = np.einsum("sx,tsx...->ts...", weights, values)
            sampled[name] = values
        return sampled

    def residuals(self, result: Result) -> dict[str, Doubles]:
        """Return the solution less the data."""
        return {name: own - self.data[name] for name, own in self.sampled(result, result).items()}

    def weighted(self, arrays: dict[str, Doubles]) -> Doubles:
        """Return one vector of all that count, each times its weight."""
        return np.concatenate([arrays[name][w > 0] * w[w > 0] for name, w in self._weights.items()])
