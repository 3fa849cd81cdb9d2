"""Solvers for scipy.integrate.solve_ivp: pass one of these classes as its `method`."""

import math
import warnings
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.integrate import DenseOutput, OdeSolver

from . import _core
from ._arguments import Doubles, as_array, as_list, as_number, as_positive
from .errors import InputError, IntegrationError

LEAST_RTOL = 100 * float(np.finfo(float).eps)
# Chebyshev's points on [0, 1], and the barycentric weights that go with them.
NODES = (1 - np.cos(np.linspace(0, np.pi, 6))) / 2
WEIGHTS = np.array([0.5, -1, 1, -1, 1, -0.5])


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
    """The polynomial through the states at NODES, which outlives its step."""

    def __init__(self, t_old: float, t: float, states: Doubles) -> None:
        super().__init__(t_old, t)
        self._states = states

    def _call_impl(self, t: Doubles) -> Doubles:
        gaps = ((t - self.t_old) / (self.t - self.t_old))[..., np.newaxis] - NODES
        is_node = np.abs(gaps) < 1e-100
        terms = WEIGHTS / np.where(is_node, 1, gaps)
        terms = np.where(is_node.any(axis=-1, keepdims=True), is_node, terms)
        shares: Doubles = terms / terms.sum(axis=-1, keepdims=True)
        return (shares @ self._states).T


class Solver(OdeSolver):
    """What the solvers share. The options mean what they do for SciPy's Radau.

    `jac` is a dense or sparse matrix, or a callable that returns one. Without it, the Jacobian
    comes from differences, for which `jac_sparsity` saves evaluations. A step is taken if every
    component's estimated error is within atol + rtol |y|, where SciPy asks that of their mean.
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
        **extraneous: Any,
    ) -> None:
        if extraneous:
            names = ", ".join(f"`{name}`" for name in extraneous)
            warnings.warn(f"These arguments have no effect for this solver: {names}.", stacklevel=3)
        super().__init__(fun, t0, y0, t_bound, vectorized)  # type: ignore[arg-type]
        options = _core.Options()
        options.method = self.method
        options.backend = _core.Backend.cpu
        options.max_step = as_number("max_step", max_step)
        if options.max_step <= 0:
            raise InputError(f"max_step: must be positive, but is {max_step}")
        relative = _as_tolerance("rtol", rtol, self.n)
        if any(value < LEAST_RTOL for value in relative):
            warnings.warn(f"`rtol` is too small, and is raised to {LEAST_RTOL}.", stacklevel=3)
        options.rtol = [max(value, LEAST_RTOL) for value in relative]
        options.atol = _as_tolerance("atol", atol, self.n)
        if first_step is not None:
            options.step = as_positive("first_step", first_step)
            if options.step > abs(t_bound - t0):
                raise InputError(f"first_step: is {first_step}, which exceeds the span")

        # The library's time runs forward from 0.
        self._sign = float(self.direction)
        self._t0 = float(t0)
        self._elapsed = self._elapsed_before = 0.0
        self._y_old = self.y
        self._jac = jac
        self._interpolant: _Interpolant | None = None
        if self.n == 0:
            return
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
        self._solver = _core.SystemSolver(self.n, jac is not None, pattern, matrix, options)

    def _time_at(self, elapsed: float) -> float:
        time = self._t0 + self._sign * elapsed
        return min(time, self.t_bound) if self._sign > 0 else max(time, self.t_bound)

    def _rates(self, elapsed: float, y: Doubles) -> Doubles:
        rates: Doubles = self.fun(self._time_at(elapsed), y)
        if rates.shape != y.shape:
            # SciPy's own solvers take a number for a system of one equation.
            rates = (
                rates.reshape(1) if rates.size == 1 == self.n else as_array("fun", rates, y.shape)
            )
        return rates if self._sign > 0 else -rates

    def _jacobian(self, elapsed: float, y: Doubles) -> _core.SparseMatrix:
        if not callable(self._jac):
            return self._constant
        self.njev += 1
        return _as_matrix("jac", self._jac(self._time_at(elapsed), y), self.n, self._sign)

    def _step_impl(self) -> tuple[bool, str | None]:
        span = abs(self.t_bound - self._t0)
        end = span if math.isfinite(span) else 1e3 * max(self._elapsed, 1)
        y = np.array(self.y, dtype=np.float64, order="C")
        elapsed, t = self._elapsed, self.t
        try:
            # A step may be shorter than the rounding of t, which SciPy cannot represent.
            while t == self.t and elapsed < end:
                before, y_old = elapsed, y.copy()
                elapsed = self._solver.step(self._rates, self._jacobian, y, end)
                t = self.t_bound if elapsed >= span else self._time_at(elapsed)
        except IntegrationError as error:
            return False, str(error)
        finally:
            self.nlu = self._solver.statistics().factorizations
        self._elapsed_before, self._elapsed, self._y_old = before, elapsed, y_old
        self.t, self.y = t, y
        self._interpolant = None
        return True, None

    def _dense_output_impl(self) -> _Interpolant:
        if self._interpolant is None:
            states = np.empty((len(NODES), self.n))
            states[0], states[-1] = self._y_old, self.y
            length = self._elapsed - self._elapsed_before
            for node, state in zip(NODES[1:-1], states[1:-1], strict=True):
                time = self._elapsed_before + node * length
                self._solver.interpolate(self._rates, self._jacobian, time, state)
            assert self.t_old is not None
            self._interpolant = _Interpolant(self.t_old, self.t, states)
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
