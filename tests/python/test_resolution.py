"""The watch on the grid, points = "auto" and converge, against solutions of the PDEs."""

import json
import pickle
import subprocess
import warnings

import numpy as np
import pytest
from chosen_solutions import solve_chosen
from exact_solutions import EXACT, error_of, true_error

import tase

FILES = sorted(EXACT.glob("space-*.toml"))
each_file = pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
RING = {"x": {"range": [0, "2*pi"]}}
COLD = {"left": {"value": 0}, "right": {"value": 0}}


def on_ring(equation, start, points="auto", **more):
    grid = {"x": {**RING["x"], "points": points}}
    return tase.Problem(equations={"u": equation}, grid=grid, initial={"u": start}, **more)


def solve_and_hear(problem, *arguments, **keywords):
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        try:
            result = tase.solve(problem, *arguments, **keywords)
        except tase.IntegrationError as error:
            result = error.result
    return result, [str(w.message) for w in heard if w.category is tase.ResolutionWarning]


@each_file
def test_coarse_grids_are_warned_of_and_fine_ones_are_not(path):
    problem = tase.Problem.load(path)
    for share in (1 / 16, 1 / 8, 1 / 4, 1 / 2, 1, 2):
        resized = problem.replace(points=[max(3, round(share * n)) for n in problem.shape])
        result, heard = solve_and_hear(resized)
        error = true_error(path, result)
        assert result.resolution.is_coarse == bool(heard)
        if error > 0.05:
            assert "too coarse" in heard[0]
            assert result.resolution.suggested_points > resized.shape
        assert not heard or error > 1e-3
        unwatched, _ = solve_and_hear(resized, check=False)
        assert unwatched.resolution is None
        assert np.array_equal(unwatched.state, result.state)


@pytest.mark.parametrize(
    ("problem", "end", "words"),
    [
        (on_ring("dxx(u)", "x", 200), 1, "jumps across the periodic seam of x"),
        (on_ring("-dx(u)", "sin(2*x)", 24), 300, "coarse"),  # a smooth wave that falls behind
        (on_ring("0.01*dxx(u)", "sin(33*x)", 32), 1, "coarse"),  # it looks like sin(x)
        (on_ring("dxx(u) + exp(-((x - 3.04)/0.02)^2)", 0, 32), 1, "coarse"),  # between the points
        (on_ring("0.01*dxx(u) - dx(u^2)/2", "sin(x)", 48), 60, "coarse"),  # a shock that fades
        (on_ring("0.01*dxx(u) - dx(u^2)/2", np.sin(np.arange(48) * np.pi / 24), 48), 3, "coarse"),
    ],
)
def test_what_a_look_at_the_end_would_miss(problem, end, words):
    with pytest.warns(tase.ResolutionWarning, match=words):
        assert tase.solve(problem, end).resolution.is_coarse


def test_a_layer_at_a_wall_names_its_axis_and_its_member():
    problem = tase.Problem(
        equations={"u": "d*laplacian(u) - dy(u)"},
        parameters={"d": 1},
        grid={"x": {**RING["x"], "points": 32}, "y": {"range": [0, 1], "points": 30}},
        walls={"y": {"u": {"left": {"value": "1 + sin(x)/9"}, "right": {"value": 0}}}},
        initial={"u": "(1 + sin(x)/9)*(1 - y)"},
    )
    with pytest.warns(tase.ResolutionWarning, match="member 1, .* along y: .* try 32x"):
        tase.solve(problem, 5, sweep={"d": [0.5, 0.003, 0.3, 1]})


def test_a_rough_start_a_lattice_and_an_error_in_time_are_no_coarse_grid():
    rod = {"x": {"range": [0, 1], "points": 100}}
    quenched = tase.Problem(
        equations={"u": "dxx(u)"}, grid=rod, walls={"x": {"u": COLD}}, initial={"u": 1}
    )
    assert not tase.solve(quenched, 0.1).resolution.is_coarse
    lattice = on_ring("shift(u, 1) - 2*u + shift(u, -1)", "noise(1)", 16)
    assert not tase.solve(lattice, 0.1).resolution.is_coarse
    wave = on_ring("-dx(u^2)/2 - 0.01*dxxx(u)", "1 + sin(x)/2", 96)
    assert not tase.solve(wave, 3, rtol=0.05).resolution.is_coarse


@pytest.mark.parametrize("rtol", [1e-3, 1e-6])
@each_file
def test_auto_meets_the_tolerance_or_says_what_it_reached(path, rtol):
    result, heard = solve_and_hear(tase.Problem.load(path).replace(points="auto"), rtol=rtol)
    error, found = true_error(path, result), result.resolution
    assert found.points == result.problem.shape == result.state.shape[1:]
    assert found.meets_tolerance == (not heard)
    assert error < 10 * rtol or ("barenblatt" in path.stem and "not smooth" in heard[0])
    assert 0.1 < found.error / error < 10 or max(found.error, error) < rtol


@pytest.mark.parametrize("seed", range(24))
def test_a_sample_of_the_survey(seed):
    rtol, error, result = solve_chosen(seed)
    assert result.resolution.meets_tolerance
    assert error < 10 * rtol


@pytest.mark.parametrize("place", [0, 0.3, -0.777, 1.01])
@pytest.mark.parametrize("rtol", [1e-3, 1e-6])
def test_a_jump_between_points_counts_as_an_error(place, rtol):
    problem = tase.Problem(
        equations={"u": "dxx(u)"},
        grid={"x": {"range": [-4, 4]}},
        walls={"x": {}},
        initial={"u": f"where(x < {place}, 1, 0)"},
    )
    result, _ = solve_and_hear(problem, 0.1, rtol=rtol)
    exact = result.evaluate(f"erfc((x - {place})/(2*sqrt(t)))/2")
    error = np.linalg.norm(result["u"] - exact) / np.linalg.norm(exact)
    assert error < 3 * max(result.resolution.error, rtol)
    assert result.resolution.meets_tolerance or (rtol < 1e-3 and place != 0)


def test_an_axis_with_given_points_is_not_vouched_for():
    grid = {**RING, "y": {**RING["x"], "points": 16}}
    problem = tase.Problem(equations={"u": "laplacian(u)"}, grid=grid, initial={"u": "sin(x + y)"})
    with pytest.warns(tase.ResolutionWarning, match="along y are given"):
        assert tase.solve(problem, 0.1).resolution.error is None


def test_each_axis_gets_its_own_points():
    solution = "exp(-0.01*(pi^2 + 400)*t)*sin(20*x)*sin(pi*y)"
    problem = tase.Problem(
        equations={"u": "0.01*laplacian(u)", "v": "dx(u)*dy(v)"},
        grid={**RING, "y": {"range": [0, 1]}},
        walls={"y": {"u": COLD}},
        initial={"u": solution, "v": 0},
    )
    result = tase.solve(problem, times=[0, 0.1, 0.5], rtol=1e-4)
    assert error_of(result, "u", solution) < 1e-3
    assert result.resolution.points[0] > 3 * result.resolution.points[1]
    copy = pickle.loads(pickle.dumps(result.problem))
    assert error_of(tase.solve(copy, 0.5, check=False), "u", solution) < 1e-3


def test_a_sweep_gets_the_grid_of_its_hardest_member():
    solution = "2*d*exp(-d*t)*sin(x)/(a + exp(-d*t)*cos(x))"
    problem = on_ring("d*dxx(u) - u*dx(u)", solution, parameters={"d": 0.5, "a": 2})
    result = tase.solve(problem, 0.1, sweep={"a": [3, 1.02, 2]}, rtol=1e-6)
    decay, x = np.exp(-0.05), result["x"]
    for a, u in zip(result.sweep["a"], result["u"][:, 0], strict=True):
        exact = decay * np.sin(x) / (a + decay * np.cos(x))
        assert np.linalg.norm(u - exact) < 1e-5 * np.linalg.norm(exact)


def test_a_chaotic_problem_is_compared_until_its_runs_part():
    problem = tase.Problem(
        equations={"u": "-dxx(u) - dxxxx(u) - dx(u^2)/2"},
        grid={"x": {"range": [0, "32*pi"]}},
        initial={"u": "cos(x/16)*(1 + sin(x/16))"},
    )
    with pytest.warns(tase.ResolutionWarning, match="chaotic"):
        result = tase.solve(problem, 1000, rtol=1e-4)
    assert result.resolution.error is None
    assert result.resolution.compared_until < 300
    assert 128 <= result.resolution.points[0] <= 1024


def test_a_solution_that_blows_up_fails_as_on_any_grid():
    with pytest.raises(tase.IntegrationError):
        tase.solve(on_ring("dxx(u) + u^2", "1 + cos(x)/10"), 2, rtol=1e-3)


def test_a_checkpoint_keeps_the_grid(tmp_path):
    problem = tase.Problem.load(EXACT / "space-kdv.toml").replace(points="auto")
    first = tase.solve(problem, 1.9, checkpoint=tmp_path / "run")
    later, _ = solve_and_hear(problem, 2, resume=tmp_path / "run")
    assert later.resolution.points == first.resolution.points
    assert true_error(EXACT / "space-kdv.toml", later) < 1e-5


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: tase.solve(on_ring("dxx(u)", "sin(x)"), 1, method="trk4", step=0.1), "needs rtol"),
        (lambda: tase.solve(on_ring("dxx(u)", "noise(1)"), 1), "noise"),
        (lambda: on_ring("dxx(u)", np.ones(64)), "one grid"),
        (lambda: tase.solve(on_ring("u", np.ones(8), 8).replace(points="auto"), 1), "one grid"),
        (lambda: tase.analyze(on_ring("dxx(u)", "sin(x)")), "auto"),
        (lambda: tase.converge(on_ring("dxx(u)", "sin(x)"), 1, exact={"v": 0}), "no field 'v'"),
        (lambda: tase.converge(on_ring("dxx(u)", "sin(x)"), 1, levels=1), "levels"),
    ],
)
def test_what_cannot_be_refined_is_refused(call, words):
    with pytest.raises(tase.InputError, match=words):
        call()


@pytest.mark.parametrize("exact", [None, {"u": "exp(-t)*sin(x)"}])
def test_converge_shows_the_order(exact):
    study = tase.converge(on_ring("dxx(u)", "sin(x)", 8), 1, exact=exact)
    assert study.points == ((8,), (16,), (32,), (64,))
    np.testing.assert_allclose(study.orders[1:], 4, atol=0.1)
    assert study.errors[-1] == pytest.approx((2 * np.pi / 64) ** 4 / 90, rel=0.1)
    assert len(str(study).splitlines()) == 5
    assert np.array_equal(study.plot().axes[0].lines[0].get_ydata(), study.errors)


def test_the_program_reports_the_same(program, tmp_path):
    def run(*arguments):
        done = subprocess.run([program, *arguments, "--json"], capture_output=True, text=True)
        return json.loads(done.stdout), done.stderr

    path = EXACT / "space-fisher.toml"
    report, heard = run("run", path, "--points", "12")
    assert report["resolution"]["is_coarse"]
    assert "coarse along x" in heard
    report, heard = run("run", path, "--points", "12", "--no-check")
    assert "resolution" not in report
    assert "coarse" not in heard

    flags = ["--points", "auto", "--output", tmp_path / "u.npy", "--save-every", "1"]
    report, _ = run("run", path, *flags, "--checkpoint", tmp_path / "run", "--backend", "cpu")
    problem = tase.Problem.load(path).replace(points="auto")
    ours = tase.solve(problem, times=[0, 1, 2], backend="cpu")
    assert report["resolution"]["error"] == ours.resolution.error
    assert np.array_equal(np.load(tmp_path / "u.npy"), ours.values)
    resumed, _ = run("run", path, *flags, "--resume", tmp_path / "run", "--t-end", "2.1")
    assert resumed["points"] == report["points"]

    report, _ = run("converge", path, "--levels", "3", "--plot", tmp_path / "orders.svg")
    assert report["levels"][-1]["order"] == pytest.approx(4, abs=0.3)
    assert "order" in (tmp_path / "orders.svg").read_text()
