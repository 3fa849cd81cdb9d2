"""Seeded problems whose forcing makes a chosen formula their solution.

As a script, it solves so many of them with points = "auto", and lists those that go wrong.
"""

import sys
import time
import warnings

import numpy as np
import sympy

import tase

T = sympy.Symbol("t")
AXES = sympy.symbols("x y")


def _shape(rng, s, tau, is_periodic):
    """Return a function of the axis's own coordinate s in [0, 1], and of time tau in [0, 1]."""

    def number(low, high):
        return round(rng.uniform(low, high), 3)

    if is_periodic:
        phase = 2 * sympy.pi * int(rng.integers(1, 4)) * s - number(0, 6) * tau + number(0, 6)
        return [
            sympy.sin(phase),
            sympy.exp(number(1, 8) * (sympy.cos(phase) - 1)),
            0.3 / (number(1.2, 2) + sympy.cos(phase)),
            sympy.tanh(number(1, 4) * sympy.sin(phase)),
        ][rng.integers(4)]
    centre = number(0.2, 0.5) + number(0, 0.3) * tau
    return [
        sympy.sin(number(1, 14) * s + number(0, 4) * tau + number(0, 6)),
        sympy.tanh((s - centre) / number(0.03, 0.3)),
        sympy.exp(-(((s - centre) / number(0.04, 0.3)) ** 2)),
        sympy.exp(-s / number(0.03, 0.5)) * (1 + tau),
    ][rng.integers(4)]


def chosen_problem(seed):
    """Return a problem without points, its end time, and its solution as a function."""
    rng = np.random.default_rng(seed)
    axes = AXES[: 2 if rng.random() < 0.15 else 1]
    length, end, unit = (float(f"{10 ** rng.uniform(-e, e):.3g}") for e in (2, 2, 4))
    periodic = [rng.random() < 0.5 for _ in axes]
    shapes = [_shape(rng, a / length, T / end, p) for a, p in zip(axes, periodic, strict=True)]
    exact = unit * (
        sympy.prod(shapes) * sympy.exp(-rng.integers(3) * T / end) + int(rng.integers(2))
    )

    u, x = sympy.Function("u")(*axes, T), axes[0]
    d, c, r = (
        round(10 ** rng.uniform(low, high), 4) for low, high in ((-2.3, 0), (-1, 0.3), (-1, 1))
    )
    spread = d * length**2 * sum(u.diff(a, 2) for a in axes)
    terms = [
        0,
        -c * length * u.diff(x),
        -c * length * u * u.diff(x) / unit,
        r * (u / 4 - u**3 / unit**2),
        d * length**2 * (u**2 * u.diff(x)).diff(x).doit() / unit**2,
        -1e-4 * c * length**3 * u.diff(x, 3) - 1e-5 * r * length**4 * u.diff(x, 4),
    ]
    kind = rng.integers(6 if periodic[0] else 5)
    rate = (spread + terms[kind]) / end
    # With a given slope, a conductivity that grows with u makes the solution unstable.
    kinds_of_wall = 1 if kind == 4 else 3
    forcing = exact.diff(T) - rate.subs(u, exact).doit()

    grid, walls = {}, {}
    for axis, is_periodic in zip(axes, periodic, strict=True):
        grid[axis.name] = {"range": [0, length]}
        if is_periodic:
            if rng.random() < 0.25:
                grid[axis.name]["order"] = 4
            continue
        if len(axes) == 1 and rng.random() < 0.25:
            grid[axis.name]["stretch"] = "sinh(2*s)/sinh(2)"
        sides = {}
        for side, sign in (("left", -length), ("right", length)):
            robin = {"robin": [1, sign], "equals": exact + sign * exact.diff(axis)}
            sides[side] = [{"value": exact}, {"slope": exact.diff(axis)}, robin][
                rng.integers(kinds_of_wall)
            ]
        walls[axis.name] = {"u": sides}
    problem = tase.Problem(
        equations={"u": rate + forcing}, grid=grid, walls=walls or None, initial={"u": exact}
    )
    return problem, end, sympy.lambdify([*axes, T], exact)


def solve_chosen(seed):
    """Return the tolerance, the true error and the result."""
    problem, end, solution = chosen_problem(seed)
    rtol = 10.0 ** -(3 + seed % (4 if len(problem._file.auto_axes()) == 1 else 2))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tase.ResolutionWarning)
        result = tase.solve(problem, end, rtol=rtol, backend="cpu")
    exact = solution(*np.meshgrid(*result.coordinates.values(), indexing="ij"), end)
    return rtol, np.linalg.norm(result["u"][0] - exact) / np.linalg.norm(exact), result


if __name__ == "__main__":
    ratios, unmet, started = [], 0, time.perf_counter()
    for seed in range(int(sys.argv[1])):
        rtol, error, result = solve_chosen(seed)
        found = result.resolution
        unmet += not found.meets_tolerance
        ratios.append(error / rtol if found.meets_tolerance else 0)
        if not found.meets_tolerance or error > 5 * rtol:
            print(f"seed {seed}, rtol {rtol:g}: the error is {error:.2g}, and {found}", flush=True)
    print(f"{len(ratios)} problems in {time.perf_counter() - started:.0f} s; {unmet} missed rtol")
    print(f"The others' error over rtol: median {np.median(ratios):.2g}, most {max(ratios):.2g}")
    sys.exit(int(max(ratios) > 30))
