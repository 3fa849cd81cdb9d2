"""Solvers for scipy.integrate.solve_ivp: pass one of these classes as its `method`."""

import math
import re
import warnings
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.integrate import DenseOutput, OdeSolver

from . import _core
from ._arguments import Doubles, as_array, as_count, as_list, as_number, as_positive
from .errors import InputError, IntegrationError

LEAST_RTOL = 100 * float(np.finfo(float).eps)
# An infinite atol becomes this.
HUGE_ATOL = 1e300
# Beyond its step, a polynomial of higher degree would magnify the rounding of its states.
TERMS_BEYOND_STEP = 4


def _as_matrix(name: str, value: Any, size: int, factor: float) -> _core.SparseMatrix:
    is_sparse: bool = sparse.issparse(value)
    if not is_sparse:
        dense = as_array(name, value, (size, size))
        return _core.SparseMatrix.from_dense(size, dense if factor == 1 else factor * dense)
    entries = value.tocoo()
    if entries.shape != (size, size):
        raise InputError(f"{name}: has the shape {entries.shape}, but needs {(size, size)}")
    rows, columns = entries.row.astype(np.int64), entries.col.astype(np.int64)
    values = factor * as_array(name, entries.data)
    return _core.SparseMatrix.from_coordinates(size, rows, columns, values)


def _as_tolerance(name: str, value: ArrayLike, size: int) -> list[float]:
    values = as_list(name, value)
    if np.ndim(value) > 0 and len(values) != size:
        raise InputError(f"{name}: has the shape {np.shape(value)}, but needs {(size,)}")
    return values


class _Interpolant(DenseOutput):
    """The library's polynomials over one step, which outlive it."""

    def __init__(
        self,
        t_old: float,
        t: float,
        ends: tuple[Doubles, Doubles],
        pieces: list[tuple[float, list[float], Doubles]],
    ) -> None:
        super().__init__(t_old, t)
        self._ends = ends
        self._starts = np.array([piece[0] for piece in pieces])
        self._pieces = [(nodes, flat.reshape(len(nodes), -1)) for _, nodes, flat in pieces[:-1]]

    def _call_impl(self, t: Doubles) -> Doubles:
        times = np.atleast_1d(t)
        length = self._starts[-1]
        places = length + np.copysign(1, self.t - self.t_old) * (times - self.t)
        is_inside = (times >= self.t_min) & (times <= self.t_max)
        places = np.where(is_inside, np.clip(places, 0, length), places)
        owners = np.searchsorted(self._starts[1:-1], places, side="right")
        values = np.zeros((len(times), len(self._ends[0])))
        for owner in np.unique(owners):
            nodes, coefficients = self._pieces[owner]
            own = owners == owner
            total = values[own]
            for term in reversed(range(len(nodes))):
                total = coefficients[term] + (places[own] - nodes[term])[:, np.newaxis] * total
                if term == TERMS_BEYOND_STEP:
                    total[~is_inside[own]] = 0
            values[own] = total
        values[times == self.t_old], values[times == self.t] = self._ends
        found: Doubles = values.T if t.ndim else values[0]
        return found


class Solver(OdeSolver):
    """What the solvers share. The options mean what they do for SciPy's Radau.

    `jac` is a dense or sparse matrix, or a callable that returns one. Without it, the Jacobian
    comes from differences, for which `jac_sparsity` saves evaluations. A step is taken if every
    component's estimated error is within atol + rtol |y|, where SciPy asks that of their mean.

    Two options are new. The run fails once it has taken `max_steps`. With a constant `mass`, dense
    or sparse, the system is mass y' = fun(t, y). A singular one makes it algebraic, of index 1.
    """

    method: ClassVar[str]

    def __init__(
        self,
        fun: Callable[[float, Doubles], ArrayLike],
        t0: float,
        y0: ArrayLike,
        t_bound: float,
        max_step: float = math.inf,
        rtol: ArrayLike = 1e-3,
        atol: ArrayLike = 1e-6,
        jac: Any = None,
        jac_sparsity: Any = None,
        vectorized: bool = False,
        first_step: float | None = None,
        max_steps: int | None = None,
        mass: Any = None,
        **extraneous: Any,
    ) -> None:
        if extraneous:
            names = ", ".join(f"`{name}`" for name in extraneous)
            warnings.warn(f"These arguments have no effect for this solver: {names}.", stacklevel=3)
        super().__init__(fun, t0, y0, t_bound, vectorized)  # type: ignore[arg-type]
        options = _core.Options()
        options.method = self.method
        options.backend = _core.Backend.cpu
        self.max_step = as_number("max_step", max_step)
        if self.max_step <= 0:
            raise InputError(f"max_step: must be positive, but is {max_step}")
        relative = _as_tolerance("rtol", rtol, self.n)
        if any(value < LEAST_RTOL for value in relative):
            warnings.warn(f"`rtol` is too small, and is raised to {LEAST_RTOL}.", stacklevel=3)
        options.rtol = [max(value, LEAST_RTOL) for value in relative]
        options.atol = [min(value, HUGE_ATOL) for value in _as_tolerance("atol", atol, self.n)]
        self._steps_left = math.inf if max_steps is None else as_count("max_steps", max_steps)
        self._first_step = math.inf
        if first_step is not None:
            self._first_step = as_positive("first_step", first_step)
            if self._first_step > abs(t_bound - t0):
                raise InputError(f"first_step: is {first_step}, which exceeds the span")
            # The library rounds a step down, by up to half, unless that lands on the end of a call.
            options.step = 2 * self._first_step

        # The library's time runs forward, and so is -t for a run backward.
        self._sign = float(self.direction)
        self._start = self._sign * float(t0)
        self._y_old = self.y
        self._jac = jac
        self._interpolant: _Interpolant | None = None
        if self.n == 0:
            return
        self._rates(self._start, self.y)  # a `fun` of the wrong shape is refused at once
        pattern = None
        if jac is None and jac_sparsity is not None:
            places: Any = sparse.coo_array(jac_sparsity)
            pattern = _as_matrix("jac_sparsity", places != 0, self.n, 1)
        if jac is not None and not callable(jac):
            self._constant = _as_matrix("jac", jac, self.n, self._sign)
        if jac is not None and not callable(jac) and not options.needs_jacobian:
            matrix = _core.Matrix(self._constant)
        elif options.needs_jacobian or self.method == "auto":
            matrix = _core.Matrix.jacobian()
        else:
            matrix = _core.Matrix.initial_jacobian()
        masses = None if mass is None else _as_matrix("mass", mass, self.n, 1)
        self._solver = _core.SystemSolver(
            self.n, jac is not None, pattern, masses, matrix, options, self._start
        )

    def _rates(self, time: float, y: Doubles) -> Doubles:
        rates: Doubles = self.fun(self._sign * time, y)
        if rates.shape != y.shape:
            # SciPy's own solvers take a number for a system of one equation.
            rates = (
                rates.reshape(1) if rates.size == 1 == self.n else as_array("fun", rates, y.shape)
            )
        return rates if self._sign > 0 else -rates

    def _jacobian(self, time: float, y: Doubles) -> _core.SparseMatrix:
        if not callable(self._jac):
            return self._constant
        self.njev += 1
        return _as_matrix("jac", self._jac(self._sign * time, y), self.n, self._sign)

    def _latest_end(self, now: float) -> float:
        """Return how far the next step may go, in the library's time."""
        end = self._sign * self.t_bound
        if math.isinf(end):
            end = now + 1e3 * max(now - self._start, 1, 1e-9 * abs(now))
        longest = min(self.max_step, self._first_step)
        if end - now <= longest:
            return end
        # Two equal steps are better than a sliver at the end.
        limit = now + (longest if end - now > 1.001 * longest else (end - now) / 2)
        return limit if limit - now <= longest else math.nextafter(limit, now)

    def _step_impl(self) -> tuple[bool, str | None]:
        now = time = self._sign * self.t
        # As with SciPy's own solvers, the first step is taken even so.
        if self.t_old is not None and not self.max_step >= 10 * math.ulp(now):
            return False, self.TOO_SMALL_STEP
        if self._steps_left == 0:
            return False, f"max_steps: they are used up at t = {self.t:.10g}"
        self._steps_left -= 1
        end = max(self._latest_end(now), math.nextafter(now, math.inf))
        y = np.array(self.y, dtype=np.float64, order="C")
        try:
            # A step may be shorter than the rounding of t, which SciPy cannot represent.
            while time == now:
                time = self._solver.step(self._rates, self._jacobian, y, end)
        except IntegrationError as error:
            return False, self._in_callers_time(str(error))
        finally:
            self.nlu = self._solver.statistics().factorizations
        self._y_old, self._first_step, self._interpolant = self.y, math.inf, None
        self.t, self.y = self._sign * time, y
        return True, None

    def _in_callers_time(self, message: str) -> str:
        pattern = r"(?<=\bt = )-?\d+\.?\d*(e[-+]\d+)?"
        return re.sub(pattern, lambda found: f"{self._sign * float(found[0]) + 0:.10g}", message)

    def _dense_output_impl(self) -> _Interpolant:
        if self._interpolant is None:
            assert self.t_old is not None
            pieces = self._solver.latest_step(self._rates, self._jacobian)
            self._interpolant = _Interpolant(self.t_old, self.t, (self._y_old, self.y), pieces)
        return self._interpolant


class Auto(Solver):
    """The library's own choice of method."""

    method = "auto"


class Rodas4p(Solver):
    """Steinebach's Rosenbrock method of order 4. `jac` must be exact."""

    method = "rodas4p"


class Rodas5p(Solver):
    """Steinebach's Rosenbrock method of order 5, for tight tolerances. `jac` must be exact."""

    method = "rodas5p"


class Ros34pw2(Solver):
    """Rang and Angermann's W-method of order 3. `jac` may be approximate, and is seldom called."""

    method = "ros34pw2"


class ImexBdf(Solver):
    """Backward differences, with one evaluation to a step. `jac` may be approximate."""

    method = "imex_bdf"
