import enum
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Doubles = NDArray[np.float64]
_Reals = NDArray[np.floating[Any]]
_Rhs = Callable[[float, _Doubles], _Doubles]
_Jacobian = Callable[[float, _Doubles], SparseMatrix]

version: str

def method_names() -> list[str]: ...
def usable_memory() -> int: ...
def check_writable(path: str, /) -> None: ...
def choose_matrix(file: ProblemFile, state: _Doubles, options: Options, /) -> Matrix: ...

class Backend(enum.Enum):
    auto = 0
    cpu = 1
    cuda = 2

class Answer(enum.Enum):
    yes = 0
    no = 1
    undecided = 2

class Options:
    method: str
    rtol: list[float]
    atol: list[float]
    step: float
    backend: Backend
    threads: int
    lower_bound: float
    upper_bound: float
    min_step: float
    max_step: float
    max_steps: int
    stop_times: list[float]
    @property
    def needs_jacobian(self) -> bool: ...
    @property
    def needs_tolerance(self) -> bool: ...

class SparseMatrix:
    @staticmethod
    def from_coordinates(
        size: int, rows: NDArray[np.int64], columns: NDArray[np.int64], values: _Doubles, /
    ) -> SparseMatrix: ...
    @staticmethod
    def from_dense(size: int, values: _Doubles, /) -> SparseMatrix: ...

class Matrix:
    def __init__(self, entries: SparseMatrix, /) -> None: ...
    @staticmethod
    def automatic() -> Matrix: ...
    @staticmethod
    def jacobian() -> Matrix: ...
    @staticmethod
    def initial_jacobian() -> Matrix: ...
    @staticmethod
    def usual(options: Options, /) -> Matrix: ...
    @property
    def is_automatic(self) -> bool: ...
    def scaled(self, factor: float, /) -> Matrix: ...

class Statistics:
    steps: int
    rejections: int
    evaluations: int
    solves: int
    factorizations: int
    solver: str
    choice: str

class Outcome:
    status: str
    time: float

class ProblemFile:
    def __init__(self, other: ProblemFile, /) -> None: ...
    @staticmethod
    def load(path: str, /) -> ProblemFile: ...
    @staticmethod
    def parse(content: bytes, name: str, /) -> ProblemFile: ...
    def fields(self) -> list[str]: ...
    def parameter_names(self) -> list[str]: ...
    def parameters(self) -> list[float]: ...
    def set(self, name: str, value: float, /) -> None: ...
    def set_points(self, points: Sequence[int], /) -> None: ...
    def set_table(self, name: str, values: _Doubles, /) -> None: ...
    def end_time(self) -> float | None: ...
    def options(self) -> Options: ...
    def content(self) -> bytes: ...
    def set_initial(self, field: str, expression: str, /) -> None: ...
    def read_files(self, with_initial_values: bool, /) -> list[str]: ...
    def notes(self) -> list[str]: ...
    def initial_state(self) -> _Doubles: ...
    def axes(self) -> list[_Doubles]: ...

class Verdict:
    answer: Answer
    condition: str
    state: str
    advice: str

class StepCheck:
    verdict: Verdict
    member: int
    looks_unstable: bool
    looks_slowed: bool
    spectral_radius: float | None
    suggested_kappa: float | None
    suggested_step: float | None

class StabilityReport:
    unconditional: Verdict
    certified_step: float | None
    critical_step: float | None
    sufficient_kappa: float | None
    notes: list[str]

class Splitting:
    def __init__(self, file: ProblemFile, matrix: Matrix, state: _Doubles, /) -> None: ...
    def check_step(self, options: Options, /) -> StepCheck: ...
    def analyze(self, options: Options, /) -> StabilityReport: ...

class Solver:
    def __init__(
        self, files: Sequence[ProblemFile], matrix: Matrix, options: Options, /
    ) -> None: ...
    def run(
        self,
        state: _Reals,
        stops: Sequence[float],
        frames: _Reals,
        checkpoint: str,
        period: float,
        poll: Callable[[float], object],
    ) -> tuple[list[Outcome], BaseException | None]: ...
    def check(self, state: _Reals) -> list[StepCheck]: ...
    def explain_failure(self, state: _Reals, member: int) -> str: ...
    def load(self, path: str, state: _Reals) -> None: ...
    def time(self) -> float: ...
    def method(self) -> str: ...
    def backend(self) -> Backend: ...
    def backend_reason(self) -> str: ...
    def statistics(self) -> Statistics: ...

class FloatSolver(Solver): ...

class SystemSolver:
    def __init__(
        self,
        size: int,
        has_jacobian: bool,
        pattern: SparseMatrix | None,
        matrix: Matrix,
        options: Options,
        start: float,
    ) -> None: ...
    def step(self, rhs: _Rhs, jacobian: _Jacobian, state: _Doubles, end_time: float) -> float: ...
    def latest_step(
        self, rhs: _Rhs, jacobian: _Jacobian, /
    ) -> list[tuple[float, list[float], _Doubles]]: ...
    def statistics(self) -> Statistics: ...
