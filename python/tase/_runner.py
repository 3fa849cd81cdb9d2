"""One run of `solve`: it hands the library's loop its arrays, and gathers the result."""

import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arguments import Doubles, as_array
from ._optional import require
from .device import DeviceArray, is_on_device, like
from .errors import FileError, InputError, Interrupted
from .problem import Problem
from .result import Result, Statistics

States = NDArray[np.floating[Any]] | DeviceArray


@contextmanager
def _progress_bar(is_shown: bool, start: float, end: float) -> Iterator[Callable[[float], object]]:
    if not is_shown:
        yield lambda _: None
        return
    require("tqdm", "progress=True")
    from tqdm.auto import tqdm

    shift = min(start, 0)
    form = "{l_bar}{bar}| t = {n:.4g} of {total:.4g} [{elapsed}<{remaining}]"
    with tqdm(
        total=end - shift, initial=start - shift, bar_format=form if end > 0 == shift else None
    ) as bar:
        yield lambda now: bar.update(math.nextafter(now - shift - bar.n, 0))


def check_checkpoint(path: str, resumed: str) -> None:
    """Refuse a file that cannot be written. Only a run that goes on from one may replace it."""
    if os.path.lexists(path) and not (os.path.exists(resumed) and os.path.samefile(path, resumed)):
        raise FileError(f"checkpoint: {path} exists; resume from it, or remove it")
    _core.check_writable(path)


def _first_states(members: list[Problem], real: type[np.floating[Any]], given: Any) -> States:
    """Return them as [member][field][x][y][z]. `given` is None, or stands for the problem's own."""
    if given is None:
        states = [member._real_state() for member in members]
        all_states = np.stack(states) if len(states) > 1 else states[0][np.newaxis]
        return all_states.astype(real, copy=False)
    problem = members[0]
    shape = (len(members), len(problem.fields), *problem.shape)
    try:
        own_shape = tuple(given.shape if is_on_device(given) else np.shape(given))
    except ValueError:
        raise InputError("state: has rows of unlike lengths") from None
    if own_shape not in (shape, shape[1:]):
        for_each = f", or {shape} with one for each member" if len(members) > 1 else ""
        raise InputError(f"state: has the shape {own_shape}, but needs {shape[1:]}{for_each}")
    is_complex = len(problem._file.fields()) > len(problem.fields)
    if not is_on_device(given):
        if is_complex:
            return np.stack([problem._split(s) for s in np.broadcast_to(given, shape)]).astype(real)
        return np.broadcast_to(as_array("state", given), shape).astype(real, order="C")
    if is_complex:
        raise InputError("state: with a complex field it cannot lie on the GPU; give a NumPy array")
    on_device = DeviceArray._empty(shape, real)
    on_device._fill("state", given)
    return on_device


def _put(place: States, values: Any) -> None:
    if isinstance(place, DeviceArray):
        place._fill("state", values)
    else:
        place[...] = values


class Runner:
    """The members of one run, their state, and the library's solver for them."""

    def __init__(
        self,
        members: list[Problem],
        sweep: dict[str, Doubles],
        matrix: _core.Matrix,
        options: _core.Options,
        real: type[np.float64] | type[np.float32],
        given: Any = None,
    ) -> None:
        kind = _core.Solver if real is np.float64 else _core.FloatSolver
        self._solver = kind([member._file for member in members], matrix, options)
        self._started = time.perf_counter()
        self._problem = members[0]
        self._members = tuple(members)
        self._sweep = sweep
        self._given = given
        self._state = _first_states(members, real, given)

    def resume(self, path: str) -> None:
        """Go on from a checkpoint."""
        self._solver.load(path, self._state)

    def check(self) -> _core.StepCheck:
        """Check the step of the member that is most at risk."""
        return self._solver.check(self._state)[0]

    def explain_failure(self, member: int) -> str:
        """Say why a member has stopped."""
        return self._solver.explain_failure(self._state, member)

    def run(
        self,
        end: float,
        times: Doubles,
        checkpoint: tuple[str, float],
        judge: _core.Judge,
        shows_progress: bool,
    ) -> Result:
        """Advance to the end, and keep the state at those of the times that are not past."""
        solver = self._solver
        if end < solver.time():
            raise InputError(f"t_end: is {end}, but the checkpoint is at t = {solver.time()}")
        times = times[times >= solver.time()]
        # A run that ends early puts its last state behind the frames, which may take one more.
        count = len(times) + (0 if self._sweep or end in times else 1)
        make = DeviceArray._empty if isinstance(self._state, DeviceArray) else np.empty
        frames: States = make((count, *self._state.shape), self._state.dtype)
        with _progress_bar(shows_progress, solver.time(), end) as show:
            outcomes, raised = solver.run(
                self._state, [*times.tolist(), end], frames[: len(times)], *checkpoint, show, judge
            )
        result = self._result(outcomes, times, frames, end)
        if isinstance(raised, KeyboardInterrupt):
            stop = Interrupted(f"at t = {solver.time():g}; this exception's `result` has the state")
            stop.result = result
            raise stop from None
        if raised is not None:
            raise raised
        return result

    def _handed_out(self, states: States) -> Any:
        if isinstance(states, DeviceArray):
            return like(self._given, states)
        return self._problem._joined(states)

    def _result(
        self,
        outcomes: list[_core.Outcome],
        times: Doubles,
        frames: States,
        end: float,
    ) -> Result:
        solver = self._solver
        reached = [outcome.time for outcome in outcomes]
        status = [
            "interrupted" if o.status == "ok" and o.time < end else o.status for o in outcomes
        ]
        state: Any = self._state if self._sweep else self._state[0]
        values: Any
        if self._sweep:
            for member, now in enumerate(reached):
                is_interrupted = status[member] == "interrupted"
                late = np.flatnonzero(times > (solver.time() if is_interrupted else now))
                for index in late.tolist():
                    _put(frames[index, member], np.full(state.shape[1:], np.nan, state.dtype))
            values = frames[: len(times)]
            values = values._swapped() if isinstance(values, DeviceArray) else values.swapaxes(0, 1)
        else:
            if status[0] != "ok":
                earlier = int(np.searchsorted(times, reached[0]))
                times = np.append(times[:earlier], reached[0])
                _put(frames[earlier, 0], state)
            values = frames[: len(times), 0]
        counts = solver.statistics()
        statistics = Statistics(
            method=solver.method(),
            choice=counts.choice,
            solver=counts.solver,
            backend=solver.backend().name,
            steps=counts.steps,
            rejections=counts.rejections,
            evaluations=counts.evaluations,
            solves=counts.solves,
            factorizations=counts.factorizations,
            seconds=time.perf_counter() - self._started,
            backend_reason=solver.backend_reason(),
        )
        return Result(
            t=times,
            values=self._handed_out(values),
            state=self._handed_out(state),
            fields=self._problem.fields,
            coordinates=self._problem.coordinates,
            sweep=self._sweep,
            status=tuple(status),
            reached=tuple(reached),
            statistics=statistics,
            _members=self._members,
            _on_device=(values, state) if isinstance(values, DeviceArray) else None,
        )
