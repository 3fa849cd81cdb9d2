"""The Python package against SciPy, py-pde, exponax and the program. It takes its path."""

import json
import os
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from stiff_systems import Vector, brusselator, robertson, van_der_pol

import tase

PROBLEMS = Path(__file__).parents[1] / "examples/problems"
Solve = Callable[[float], Vector]


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """Return the seconds that it takes, and its result."""
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def race(solvers: dict[str, tuple[Solve, Iterable[float]]], exact: Vector, target: float) -> None:
    """Print each solver's time to the error, between the two of its settings around that."""
    brackets = {}
    for name, (solve, settings) in solvers.items():
        tried = []
        for setting in settings:
            seconds, state = timed(lambda: solve(setting))  # noqa: B023
            error = float(np.linalg.norm(state - exact) / np.linalg.norm(exact))
            if np.isfinite(error):
                tried.append([setting, error, seconds])
            if error <= target:
                brackets[name] = tried[-2:]
                break
    for _ in range(3):
        for name, bracket in brackets.items():
            for sample in bracket:
                sample[2] = min(sample[2], timed(lambda: solvers[name][0](sample[0]))[0])  # noqa: B023
    for name, bracket in brackets.items():
        _, errors, times = np.log(bracket[::-1]).T
        seconds = min(bracket[-1][2], np.exp(np.interp(np.log(target), errors, times)))
        print(f"  {name:34}{1e3 * seconds:10.1f} ms")


def against_scipy(name: str, system: dict[str, Any]) -> None:
    """Race through solve_ivp. The error is that of the last state and the event times."""

    def by(method: Any) -> Solve:
        def solve(rtol: float) -> Vector:
            found = solve_ivp(**system, method=method, rtol=rtol, atol=1e-3 * rtol)
            assert found.t_events is not None
            events = np.resize(found.t_events[0], 3) / system["t_span"][1]
            return np.concatenate([found.y[:, -1] / np.sqrt(len(found.y)), events])

        return solve

    print(f"{name}, to an error of 1e-6")
    tolerances = 10 ** np.arange(-3, -11, -0.5)
    methods = {"Radau": "Radau", "BDF": "BDF", "tase.Rodas4p": tase.Rodas4p, "tase.Auto": tase.Auto}
    solvers = {label: (by(method), tolerances) for label, method in methods.items()}
    race(dict(solvers), by("Radau")(1e-9), 1e-6)


def against_py_pde() -> None:
    """Race on Cahn-Hilliard with second-order differences. Neither side's compiler is timed."""
    import pde

    grid = pde.CartesianGrid([(0, 40)] * 2, 64, periodic=True)
    start = tase.Problem.load(PROBLEMS / "cahn-hilliard-2d.toml").initial_state()[0]
    axis = {"range": [0, 40], "points": 64}
    problem = tase.Problem(
        equations={"u": "laplacian(u^3 - u - laplacian(u))"},
        grid={"x": axis, "y": axis, "order": 2},
        initial={"u": start},
    )
    equation = pde.CahnHilliardPDE(interface_width=1)

    def ours(rtol: float) -> Vector:
        return np.asarray(tase.solve(problem, 30, rtol=rtol, threads=1, backend="cpu")["u"][0])

    def theirs(name: str, setting: str, **fixed: Any) -> Solve:
        steppers: dict[float, Any] = {}

        # Its own solve() would compile a stepper at each call.
        def solve(value: float) -> Vector:
            field = pde.ScalarField(grid, start.copy())
            if value not in steppers:
                chosen = {"atol": value, "rtol": value} if setting == "rtol" else {setting: value}
                step = chosen.pop("dt", None if name == "scipy" else 1e-3)
                solver = pde.solvers.base.SolverBase.from_name(name, equation, **fixed, **chosen)
                steppers[value] = solver.make_stepper(field, dt=step)
                steppers[value](field.copy(), 0, 0.01)
            steppers[value](field, 0, 30)
            return np.asarray(field.data)

        return solve

    print("Cahn-Hilliard on 64 x 64 points, to an error of 1e-4")
    tolerances = 10 ** np.arange(-3, -9, -0.5)
    steps = [30 / 7000 / 2**k for k in range(6)]  # from the limit of stability
    solvers: dict[str, tuple[Solve, Iterable[float]]] = {
        "tase": (ours, tolerances * 10),
        "py-pde, Euler": (theirs("euler", "dt", adaptive=False), steps),
        "py-pde, adaptive Euler": (theirs("euler", "tolerance", adaptive=True), [1e-7, 1e-8, 1e-9]),
        "py-pde, Runge-Kutta": (theirs("runge-kutta", "dt", adaptive=False), [30 / 5000, *steps]),
        "py-pde, Adams-Bashforth": (theirs("adams-bashforth", "dt"), steps[1:]),
        "py-pde, SciPy's RK23": (theirs("scipy", "rtol", method="RK23"), tolerances),
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        race(solvers, ours(1e-10), 1e-4)


def against_exponax() -> None:
    """Race a sweep of Kuramoto-Sivashinsky on one core. JAX's compiler is not timed."""
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    import exponax
    import jax

    jax.config.update("jax_enable_x64", True)
    axis = {"range": [0, "32*pi"], "points": 160}
    problem = tase.Problem(
        equations={"u": "-dxx(u) - nu*dxxxx(u) - dx(u^2)/2"},
        parameters={"nu": 1},
        grid={"x": axis, "order": "spectral"},
        initial={"u": "cos(x/16)*(1 + sin(x/16))"},
    )
    sweep = {"nu": np.linspace(1, 1.2, 256)}
    start = jax.numpy.asarray(problem.initial_state())
    compiled: dict[float, Any] = {}

    def ours(rtol: float, own: tase.Problem = problem) -> Vector:
        return np.asarray(tase.solve(own, 40, rtol=rtol, sweep=sweep, threads=1)["u"][:, 0])

    def theirs(steps: float) -> Vector:
        def member(nu: Any) -> Any:
            stepper = exponax.stepper.KuramotoSivashinskyConservative(
                1,
                32 * np.pi,
                160,
                40 / steps,
                fourth_order_scale=nu,
                order=4,
                dealiasing_fraction=1,
            )
            return exponax.RepeatedStepper(stepper, int(steps))(start)[0]

        if steps not in compiled:
            compiled[steps] = jax.jit(jax.vmap(member)).lower(sweep["nu"]).compile()
        return np.asarray(compiled[steps](sweep["nu"]))

    print("256 members of Kuramoto-Sivashinsky on 160 points, to an error of 1e-6")
    solvers: dict[str, tuple[Solve, Iterable[float]]] = {
        "tase": (ours, 10 ** np.arange(-5, -9, -0.25)),
        "exponax, ETDRK4": (theirs, [100, 140, 200, 280, 400, 560, 800, 1120]),
    }
    race(solvers, ours(1e-11, problem.replace(points=320))[:, ::2], 1e-6)


def against_the_program(program: str) -> None:
    """Print what Python adds to a run of about 0.1 s."""
    path = PROBLEMS / "cahn-hilliard-2d.toml"
    command = [program, "run", str(path), "--points", "192x192", "--threads", "1", "--json"]
    problem = tase.Problem.load(path).replace(points=(192, 192))
    inner, outer = [], []
    for _ in range(20):
        seconds = json.loads(subprocess.check_output(command, stderr=subprocess.DEVNULL))["seconds"]
        inner.append(seconds["analysis"] + seconds["integrate"])
        outer.append(timed(lambda: tase.solve(problem, threads=1))[0])
    print(
        f"A run of {min(inner):.3f} s takes {min(outer) / min(inner):.3f} times as long in Python"
    )


if __name__ == "__main__":
    against_the_program(sys.argv[1])
    against_scipy("Robertson", robertson())
    against_scipy("van der Pol", van_der_pol())
    against_scipy("Brusselator on 500 points", brusselator(500, 1))
    against_scipy("Brusselator on 24 x 24 points", brusselator(24, 2))
    against_py_pde()
    against_exponax()
