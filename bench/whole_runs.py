"""What the watch, the choice of a grid and sensitivities cost, as ratios to one plain run."""

import re
import statistics
import time
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import tase

ROOT = Path(__file__).parents[1]
FILES = sorted((ROOT / "tests/exact").glob("space-*.toml"))
solve = partial(tase.solve, threads=1, backend="cpu")


def ratio(problem: tase.Problem, how: Any, plain: tase.Problem, plain_how: Any) -> float:
    """Return the best time of one run over that of another. They take turns."""
    best = [np.inf, np.inf]
    for _ in range(15):
        for index, (own, options) in enumerate(((problem, how), (plain, plain_how))):
            start = time.perf_counter()
            solve(own, **options)
            best[index] = min(best[index], time.perf_counter() - start)
    return best[0] / best[1]


def true_error(path: Path, result: tase.Result) -> float:
    """Return the error against the solution in the file's comment."""
    name, formula = re.findall(r"# exact: (\w+) = (.*)", path.read_text(encoding="utf-8"))[0]
    exact = result.evaluate(formula)[-1]
    return float(np.linalg.norm(result[name][-1] - exact) / np.linalg.norm(exact))


def best_run(path: Path, chosen: tase.Result, rtol: float) -> tuple[tase.Problem, float]:
    """Return the smallest grid of the chosen shape that reaches rtol, and its loosest tolerance."""
    for share in 2 ** np.arange(-2, 2, 0.25):
        points = [max(6, 4 * round(count * share / 4)) for count in chosen.problem.shape]
        problem = chosen.problem.replace(points=points)
        for own in (rtol, rtol / 10, rtol / 100):
            try:
                if true_error(path, solve(problem, rtol=own, check=False)) <= rtol:
                    return problem, own
            except tase.IntegrationError:
                break
    raise RuntimeError(f"no grid reaches {rtol} on {path.name}")


def grids() -> None:
    """Print the cost of the watch on each file's own grid, and that of choosing one."""
    costs = []
    for path in FILES:
        problem = tase.Problem.load(path)
        row = f"{path.stem:22}watch {ratio(problem, {}, problem, {'check': False}):.2f}"
        for rtol in (1e-3, 1e-6):
            chosen = solve(open_problem := problem.replace(points="auto"), rtol=rtol)
            row += f" | at {rtol:g}: error {true_error(path, chosen) / rtol:.2g} rtol"
            if chosen.resolution and chosen.resolution.meets_tolerance:
                best, own = best_run(path, chosen, rtol)
                costs.append(
                    ratio(open_problem, {"rtol": rtol}, best, {"rtol": own, "check": False})
                )
                row += f", {costs[-1]:.1f} runs"
        print(row)
    print(f"A chosen grid costs {statistics.geometric_mean(costs):.2f} runs in the geometric mean")


def sensitivities() -> None:
    """Print the cost of a run with the sensitivities to all its parameters."""
    axis = {"range": [0, 10], "points": 1024}
    side = {**axis, "points": 64}
    problems = {
        f"Fisher on {name}": tase.Problem(
            equations={"u": "D*laplacian(u) + r*u*(1 - u)"},
            parameters={"D": 0.1, "r": 2},
            grid=grid,
            walls=walls,
            initial={"u": "exp(-(x - 5)^2)" + ("*exp(-(y - 5)^2)" if "y" in grid else "")},
            run={"t_end": 3},
        )
        for name, grid, walls in (
            ("a ring", {"x": axis}, None),
            ("a rod", {"x": axis}, {"x": {"u": {"left": {"robin": [1, -1], "equals": 0}}}}),
            ("a plate", {"x": side, "y": side}, {"x": {}, "y": {}}),
        )
    }
    for name in ("turbulence-2d", "rayleigh-benard-2d", "ginzburg-landau-2d"):
        problems[name] = tase.Problem.load(ROOT / f"examples/problems/{name}.toml")
    for name, problem in problems.items():
        how = {"check": False, "sensitivities": problem.parameters}
        cost = ratio(problem, how, problem, {"check": False})
        print(f"{name:22}{len(problem.parameters)} parameter(s) cost {cost:.1f} runs")


if __name__ == "__main__":
    warnings.simplefilter("ignore", tase.ResolutionWarning)
    grids()
    sensitivities()
