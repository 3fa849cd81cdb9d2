"""Fitting parameters to measurements."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Doubles, as_array, as_count, as_list, as_names
from ._measurements import Measurements
from ._optional import require
from .errors import FitWarning, InputError, IntegrationError
from .problem import Problem, as_mapping, require_problem
from .result import Result
from .run import solve

# Sensitivities are no more accurate than this many times rtol.
NOISE_OF_SENSITIVITIES = 100
# A parameter with a larger share in a direction that the data do not see is undetermined.
SHARE_OF_BLIND_DIRECTION = 0.05


@dataclass(frozen=True, eq=False)
class Fit:
    """The best parameters, and how well the data determine them.

    The standard errors and the `covariance` are those of the linearised problem, with the noise
    estimated from the residuals. They are infinite for the `undetermined` parameters, which the
    data cannot tell apart. `result` is the run at the best parameters, and `residuals` has its
    values less the data. `runs` counts the trials, and `failures` those that could not be run.
    """

    parameters: dict[str, float]
    standard_errors: dict[str, float]
    covariance: Doubles
    undetermined: tuple[str, ...]
    result: Result
    residuals: dict[str, Doubles]
    converged: bool
    message: str
    runs: int
    failures: int
    degrees_of_freedom: int

    def interval(self, name: str, level: float = 0.95) -> tuple[float, float]:
        """Return a parameter's confidence interval, by Student's distribution."""
        from scipy import stats

        if not 0 < level < 1:
            raise InputError(f"level: must lie between 0 and 1, but is {level}")
        factor = float(stats.t.ppf((1 + level) / 2, max(self.degrees_of_freedom, 1)))
        half = factor * self.standard_errors[name]
        return self.parameters[name] - half, self.parameters[name] + half

    def __str__(self) -> str:
        return "\n".join(
            f"{name} = {value:.6g} +- {self.standard_errors[name]:.2g}"
            for name, value in self.parameters.items()
        )


class _Trials:
    """The runs of one fit. One run gives both the residuals and their Jacobian."""

    def __init__(
        self, problem: Problem, names: list[str], measured: Measurements, options: dict[str, Any]
    ) -> None:
        self.problem, self.names, self.measured, self.options = problem, names, measured, options
        self.runs = self.failures = 0
        self.most_steps = options.get("max_steps")
        self._latest: tuple[Doubles, Result | None] = (np.empty(0), None)

    def run(self, values: Doubles, **more: Any) -> Result:
        problem = self.problem.replace(parameters=dict(zip(self.names, values, strict=True)))
        options = {**self.options, "max_steps": self.most_steps, **more}
        return solve(problem, times=self.measured.times, sensitivities=self.names, **options)

    def result_at(self, values: Doubles) -> Result | None:
        if not np.array_equal(values, self._latest[0]):
            self.runs += 1
            try:
                self._latest = values.copy(), self.run(values, check=False)
            except (IntegrationError, InputError):
                if self.runs == 1:
                    raise
                self.failures += 1
                self._latest = values.copy(), None
        result = self._latest[1]
        # A trial that is hardly solvable must not take over the fit.
        if result is not None and self.runs == 1 and "step" not in self.options:
            self.most_steps = self.most_steps or 100 * result.statistics.steps + 10_000
        return result

    def residuals(self, values: Doubles) -> Doubles:
        result = self.result_at(values)
        if result is None:  # SciPy then tries a shorter step
            return np.full(self.measured.count, np.nan)
        return self.measured.weighted(self.measured.residuals(result))

    def changes_in(self, result: Result | None) -> Doubles:
        assert result is not None
        changes = (self.measured.sampled(result, result.sensitivity(n)) for n in self.names)
        return np.column_stack([self.measured.weighted(change) for change in changes])

    def descend(self, start: Doubles, limits: Doubles, most_runs: int) -> tuple[Doubles, bool, str]:
        """Return the best values, and whether and why the search for them has ended."""
        from scipy.optimize import least_squares

        # In these units the first step changes no parameter by more than its own size.
        scales = np.where(start != 0, np.abs(start), 1)
        size = float(np.linalg.norm(self.measured.weighted(self.measured.data))) or 1.0
        self._latest = np.empty(0), None

        def residuals(x: Doubles) -> Doubles:
            return self.residuals(x * scales) / size

        def jacobian(x: Doubles) -> Doubles:
            return self.changes_in(self.result_at(x * scales)) * scales / size

        found = least_squares(
            residuals,
            start / scales,
            jacobian,
            bounds=(limits[0] / scales, limits[1] / scales),
            xtol=1e-7,
            gtol=1e-14,
            max_nfev=most_runs,
        )
        return found.x * scales, bool(found.success), str(found.message)


def fit(
    problem: Problem,
    parameters: Sequence[str] | Mapping[str, float],
    *,
    times: ArrayLike,
    data: Mapping[str, ArrayLike],
    at: Mapping[str, ArrayLike] | None = None,
    weights: Mapping[str, ArrayLike] | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    max_runs: int = 200,
    **options: Any,
) -> Fit:
    """Find the parameters for which the solution is closest to the data, in least squares.

    Args:
        problem: What to solve. With points = "auto", the grid is chosen at the start and once more
            near the optimum.
        parameters: The names of those to fit, which start at the problem's values; or a dict of
            values to start at.
        times: Of the measurements, in ascending order.
        data: For some fields, the measurements as [time][x][y][z], or [time][sensor] with `at`.
            NaN marks what was not measured.
        at: The places of the sensors, as {"x": [...]}, with "y" and "z" if there are such axes.
        weights: Factors on some fields' residuals, such as 1 over each measurement's deviation.
            They are broadcast to the data.
        bounds: The least and the most for some parameters.
        max_runs: The most trials.
        options: As for `solve`, such as rtol, method, t_start or backend.

    Raises:
        InputError: An argument is wrong.
        IntegrationError: The run from the start fails. A later trial that fails is only counted.
    """
    require_problem(problem)
    require("scipy", "fit")
    if isinstance(parameters, Mapping):
        problem = problem.replace(parameters=parameters)
    names = as_names("parameters", parameters)
    if not names or set(names) - set(problem.parameters):
        raise InputError(
            f"parameters: must name some of {list(problem.parameters)}, but is {names}"
        )
    if refused := set(options) & {"sweep", "stop", "checkpoint", "resume", "sensitivities"}:
        raise InputError(f"{min(refused)}: is not for a fit")
    values = np.array([problem.parameters[name] for name in names])
    limits = _limits(names, values, bounds)
    measured = Measurements(problem, as_list("times", times), data, at, weights)
    trials = _Trials(problem, names, measured, {**options, "stop": ""})
    chooses = problem._file.has_auto_points()

    for _ in range(2 if chooses else 1):
        if chooses:
            trials.problem = problem
            trials.problem = trials.run(values).problem
        values, converged, message = trials.descend(values, limits, as_count("max_runs", max_runs))

    result = trials.run(values)
    residuals = measured.residuals(result)
    rtol = np.max(options.get("rtol") or problem._file.options().rtol or 1e-6)
    covariance, freedom = _covariance(
        trials.changes_in(result), measured.weighted(residuals), NOISE_OF_SENSITIVITIES * rtol
    )
    errors = np.sqrt(np.diag(covariance))
    blind = tuple(name for name, error in zip(names, errors, strict=True) if math.isinf(error))
    if blind:
        what = "do not determine" if len(blind) == 1 else "cannot tell apart"
        warnings.warn(f"the data {what} {', '.join(blind)}", FitWarning, stacklevel=2)
    if not converged:
        warnings.warn(f"the fit has not converged in {trials.runs} runs", FitWarning, stacklevel=2)
    return Fit(
        dict(zip(names, values.tolist(), strict=True)),
        dict(zip(names, errors.tolist(), strict=True)),
        covariance,
        blind,
        result,
        residuals,
        converged,
        message,
        trials.runs,
        trials.failures,
        freedom,
    )


def _limits(
    names: list[str], start: Doubles, bounds: Mapping[str, tuple[float, float]] | None
) -> Doubles:
    limits = np.array([[-np.inf], [np.inf]]).repeat(len(names), axis=1)
    for name, pair in as_mapping("bounds", bounds).items():
        label = f"bounds[{name!r}]"
        if name not in names:
            raise InputError(f"{label}: the parameters to fit are {', '.join(names)}")
        low, high = limits[:, names.index(name)] = as_array(label, pair, (2,))
        value = start[names.index(name)]
        if not (low <= value <= high and low < high):
            raise InputError(f"{label}: must ascend and hold the start {value:g}, but is {pair}")
    return limits


def _covariance(jacobian: Doubles, residuals: Doubles, noise: float) -> tuple[Doubles, int]:
    """Return it, and the degrees of freedom. The columns are scaled, so that units do not count."""
    count = jacobian.shape[1]
    norms = np.linalg.norm(jacobian, axis=0)
    norms[norms == 0] = 1
    padded = np.vstack([jacobian / norms, np.zeros((count, count))])
    _, singular, directions = np.linalg.svd(padded, full_matrices=False)
    is_seen = singular > min(noise, 1e-2)
    freedom = len(residuals) - int(is_seen.sum())
    variance = float(residuals @ residuals) / freedom if freedom > 0 else math.nan
    seen = directions[is_seen] / singular[is_seen, np.newaxis] / norms
    covariance: Doubles = variance * seen.T @ seen
    is_blind = np.linalg.norm(directions[~is_seen], axis=0) > SHARE_OF_BLIND_DIRECTION
    covariance[is_blind] = covariance[:, is_blind] = np.nan
    covariance[is_blind, is_blind] = np.inf
    return covariance, freedom
