"""Solving a Problem."""

import dataclasses
import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _core, _document
from ._arguments import (
    Doubles,
    Path,
    as_array,
    as_count,
    as_list,
    as_names,
    as_number,
    as_path,
    as_positive,
    matrix_for,
    one_of,
    require_finite,
)
from ._runner import Runner, check_checkpoint
from .errors import (
    AccuracyWarning,
    InputError,
    IntegrationError,
    Interrupted,
    OutOfMemoryError,
    ResolutionWarning,
    StabilityWarning,
    TaseWarning,
)
from .problem import Problem, require_problem
from .result import Resolution, Result

# The least that a member takes beside its state. The library checks its own work space.
MEMBER_BYTES = 4096
FINE = ("ok", "stopped")


def solve(
    problem: Problem,
    t_end: float | None = None,
    *,
    times: ArrayLike | None = None,
    method: str | None = None,
    rtol: ArrayLike | None = None,
    atol: ArrayLike | None = None,
    step: float | None = None,
    max_step: float | None = None,
    max_steps: int | None = None,
    stop_times: ArrayLike = (),
    bounds: tuple[float, float] | None = None,
    matrix: str | None = None,
    kappa: float = 1,
    sweep: Mapping[str, ArrayLike] | None = None,
    checkpoint: Path | None = None,
    checkpoint_every: float = 60,
    resume: Path | None = None,
    backend: str = "auto",
    dtype: DTypeLike = np.float64,
    threads: int | None = None,
    check: bool = True,
    progress: bool = False,
    t_start: float | None = None,
    stop: str | None = None,
    sensitivities: Sequence[str] = (),
    state: Any = None,
) -> Result:
    """Integrate a problem. Other Python threads run meanwhile.

    What is not given comes from the problem's `run` table. Without that, the method is "auto"
    and rtol is 1e-6.

    Args:
        problem: What to solve.
        t_end: Where to stop; otherwise the last of `times`, or the problem's own.
        times: In ascending order. Steps end exactly there. Without them, only the end is kept.
        method: One of `tase.METHODS`.
        rtol: The relative tolerance of adaptive steps: one, or one for each field. Where the
            problem leaves its points open, this is the goal for the whole error.
        atol: The absolute tolerance, likewise. Unless given, it follows each field's size.
        step: Without rtol, a fixed step. With it, the first one.
        max_step: The longest adaptive step.
        max_steps: The most adaptive steps to try on the way to one time.
        stop_times: Where the forcing jumps.
        bounds: The least and the most that any value may be.
        matrix: The matrix A: "auto", "jacobian" or "initial-jacobian".
        kappa: A factor on A.
        sweep: Values for some parameters, as many for each. Member i takes value i of each.
        checkpoint: A file that is written now and then, at the end, and on Ctrl-C.
        checkpoint_every: The seconds between those.
        resume: A checkpoint to go on from, bit for bit. Earlier `times` are left out.
        backend: "auto", "cpu" or "cuda".
        dtype: The precision: float64 or float32.
        threads: The most CPU threads. Results do not depend on it.
        check: Whether to warn of a coarse grid, and of a fixed step that is unstable or inaccurate.
        progress: Whether to show a progress bar, with tqdm.
        t_start: The time of the initial state; otherwise the problem's own, or 0.
        stop: A condition, such as "maximum(u) > 100". Each member ends where it first holds, with
            the status "stopped".
        sensitivities: Parameters by which to differentiate the solution, for `Result.sensitivity`.
        state: In place of the problem's initial state, and shaped as `Result.state` is. In a sweep,
            one may serve all members. If it lies on the GPU, as an array of CuPy, PyTorch or JAX
            may, the result's arrays do too. It is left as it is.

    Raises:
        InputError: An argument is wrong.
        IntegrationError: The run failed. In a sweep, that is a warning.
        Interrupted: Ctrl-C was pressed. Like the last, it has the `result` so far.
    """
    require_problem(problem)
    problem = plain = problem._with_run(t_start, stop)
    end, wanted = times_of(problem, t_end, times)
    swept = _sweep(sweep)
    if varied := as_names("sensitivities", sensitivities):
        if state is not None:
            raise InputError(
                "state: cannot be given with sensitivities; give the problem `initial`"
            )
        problem = problem._with_sensitivities(varied)
    members = _members(problem, swept) if swept else [problem]

    with _document.naming(problem._owners):
        options = stepping(problem._file.options(), method, rtol, atol, step, backend)
        options.stop_times = as_list("stop_times", stop_times)
        if max_step is not None:
            options.max_step = as_number("max_step", max_step)
        if max_steps is not None:
            options.max_steps = as_count("max_steps", max_steps)
        if threads is not None:
            options.threads = as_count("threads", threads, 2**20)
        if bounds is not None:
            options.lower_bound, options.upper_bound = as_array("bounds", bounds, (2,)).tolist()
        if (max_step is not None or max_steps is not None) and not options.rtol:
            raise InputError("max_step, max_steps: are for adaptive steps, and so need rtol")
        chosen_matrix, real = matrix_for(matrix, kappa, options), _real(dtype)
        source = "" if resume is None else as_path("resume", resume)
        target, period = "", math.inf
        if checkpoint is not None:
            period = as_positive("checkpoint_every", checkpoint_every)
            check_checkpoint(target := as_path("checkpoint", checkpoint), source)
        files = [member._file for member in members]
        is_given = state is not None or problem._has_given_state()
        stops = [*wanted.tolist(), end]
        judge = _core.Judge(
            files, options, stops, chosen_matrix, check, real is np.float32, is_given, source
        )
        has_more = judge.next()

    while has_more:
        with _document.naming(problem._owners):
            if problem._file.has_auto_points():
                members = list(map(Problem._on_grid_of, members, judge.members()))
            runner = Runner(members, swept, chosen_matrix, judge.options(), real, state)
        if source:
            runner.resume(source)
        elif check and not options.rtol:
            _warn_of(runner.check(), bool(swept))
        try:
            result = runner.run(end, wanted, (target, period), judge, progress)
            has_more = _needs_finer_grid(judge, result)
        except Interrupted as interrupted:
            interrupted.result = _with_sensitivities(interrupted.result, plain, varied)
            raise

    result = _with_sensitivities(_with_resolution(result, judge.resolution()), plain, varied)
    failed = [member for member, status in enumerate(result.status) if status not in FINE]
    if failed and not swept:
        error = IntegrationError(runner.explain_failure(0))
        error.result = result
        raise error
    if failed:
        warnings.warn(
            f"{len(failed)} of {len(members)} members failed. "
            f"Member {failed[0]}: {runner.explain_failure(failed[0])}",
            TaseWarning,
            stacklevel=2,
        )
    return result


def _needs_finer_grid(judge: _core.Judge, result: Result) -> bool:
    try:
        return judge.next()
    except KeyboardInterrupt:
        stop = Interrupted("while the grid was judged; this exception's `result` has the run")
        stop.result = result
        raise stop from None


def _with_sensitivities(result: Result, plain: Problem, names: list[str]) -> Result:
    if not names:
        return result
    shared = plain.replace(points=result.problem.shape)
    shared._file.set_spectral_axes(result.problem._file.spectral_axes())
    members = [shared.replace(parameters=member.parameters) for member in result._members]
    return result._apart(members, names)


def _with_resolution(result: Result, found: _core.Resolution | None) -> Result:
    if found is None:
        return result
    if found.is_coarse or found.meets_tolerance is False:
        whose = f"for member {found.member}, " if result.sweep else ""
        warnings.warn(whose + found.message, ResolutionWarning, stacklevel=3)
    resolution = Resolution(
        found.is_coarse,
        found.error,
        found.meets_tolerance,
        found.compared_until,
        tuple(found.points),
        tuple(found.suggested_points),
        found.member,
        found.message,
    )
    return dataclasses.replace(result, resolution=resolution)


def times_of(
    problem: Problem, t_end: float | None, times: ArrayLike | None
) -> tuple[float, Doubles]:
    """Return the end of a run, and the times to keep."""
    start = problem.t_start
    wanted = None if times is None else np.array(as_list("times", times))
    if wanted is not None and (
        wanted.size == 0
        or require_finite("times", wanted)[0] < start
        or (np.diff(wanted) < 0).any()
    ):
        raise InputError(
            f"times: must ascend from {start:g} or later, and not be empty, but are {wanted}"
        )
    if t_end is None:
        t_end = problem.t_end if wanted is None else float(wanted[-1])
    if t_end is None:
        raise InputError("t_end: is needed, since the problem gives none")
    end = as_number("t_end", t_end)
    if not start <= end < math.inf:
        later = f"later than t_start = {start:g}" if start else "positive"
        raise InputError(f"t_end: must be {later} and finite, but is {end}")
    if wanted is None:
        return end, np.array([end])
    # As from np.arange, the last may pass the end by rounding.
    if wanted[-1] > end + 1e-14 * max(-start, end):
        raise InputError(f"times: must end by t_end = {end}, but the last is {wanted[-1]}")
    return end, np.minimum(wanted, end)


def _sweep(sweep: Mapping[str, ArrayLike] | None) -> dict[str, Doubles]:
    if sweep is None:
        return {}
    if not isinstance(sweep, Mapping):
        raise InputError(f"sweep: must be a dict, but is a {type(sweep).__name__}")
    swept = {name: np.array(as_list(f"sweep[{name!r}]", values)) for name, values in sweep.items()}
    counts = {name: len(values) for name, values in swept.items()}
    if len(set(counts.values())) != 1 or 0 in counts.values():
        raise InputError(f"sweep: needs one or more values, as many for each, but has {counts}")
    return swept


def _members(problem: Problem, swept: dict[str, Doubles]) -> list[Problem]:
    """Return a problem for each member. They share what its files hold."""
    count = len(next(iter(swept.values())))
    least = count * (
        MEMBER_BYTES + 8 * len(problem.fields) * math.prod(map(len, problem._file.axes()))
    )
    if least > 1e8 and least > _core.usable_memory():
        raise OutOfMemoryError(f"sweep: {count} members need over {least / 1e9:.3g} GB of memory")
    shared = problem.replace()
    with _document.naming(problem._owners):
        notes = shared._file.read_files(True)
    for note in notes:
        if any(note.startswith(f"nothing reads the parameter '{name}'") for name in swept):
            warnings.warn(f"sweep: {note}", TaseWarning, stacklevel=3)
    rows = zip(*swept.values(), strict=True)
    return [shared.replace(parameters=dict(zip(swept, row, strict=True))) for row in rows]


def stepping(
    options: _core.Options,
    method: str | None,
    rtol: ArrayLike | None,
    atol: ArrayLike | None,
    step: float | None,
    backend: str,
) -> _core.Options:
    """Override the problem's options as the program does: a step alone asks for fixed steps."""
    if method is not None:
        options.method = str(method)
    if rtol is not None:
        options.step = options.step if options.rtol else 0
        options.rtol = as_list("rtol", rtol)
        if not options.rtol:
            raise InputError("rtol: is empty")
    elif step is not None:
        options.rtol = options.atol = []
    elif options.needs_tolerance and not options.rtol:
        options.step, options.rtol = 0, [1e-6]
    if atol is not None:
        options.atol = as_list("atol", atol)
    if step is not None:
        options.step = as_positive("step", step)
    options.backend = _core.Backend[one_of("backend", backend, ("auto", "cpu", "cuda"))]
    return options


def _real(dtype: DTypeLike) -> type[np.float64] | type[np.float32]:
    try:
        name = np.dtype(dtype).name
    except TypeError:
        name = repr(dtype)
    return np.float64 if one_of("dtype", name, ("float64", "float32")) == "float64" else np.float32


def _warn_of(check: _core.StepCheck, is_sweep: bool) -> None:
    verdict = check.verdict
    if check.looks_unstable:
        how = "is" if verdict.answer == _core.Answer.no else "looks"
        whose = f" for member {check.member}" if is_sweep else ""
        text = f"this step {how} unstable{whose} at {verdict.state}: {verdict.condition}"
        warnings.warn(f"{text}; try {verdict.advice}", StabilityWarning, stacklevel=3)
    elif check.looks_slowed:
        text = "with this A and this step, the solution falls behind"
        warnings.warn(f"{text}; try {verdict.advice}", AccuracyWarning, stacklevel=3)
