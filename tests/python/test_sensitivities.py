"""Sensitivities, t_start and stop, against exact solutions and their derivatives."""

import json
import pickle
import subprocess

import numpy as np
import pytest
import sympy

import tase

RING = {"x": {"range": [0, "2*pi"], "points": 48}, "order": "spectral"}
ROD = {"x": {"range": [0, 2], "points": 300}}
FRONT = "1/(1 + exp(sqrt(r/(6*D))*(x - 5*sqrt(r*D/6)*t)))^2"
MODE = "exp(-D*q^2*t)*cos(q*x + 0.3)"
MODE_SLOPE = "-q*exp(-D*q^2*t)*sin(q*x + 0.3)"
HELD = {"left": {"value": 0}, "right": {"value": 0}}

# The solution, which is also the initial value; the equation; the parameters; all other tables.
SOLVED = {
    "front": (
        FRONT,
        "D*dxx(u) + r*u*(1 - u)",
        {"D": 0.2, "r": 3},
        {"grid": ROD, "walls": {"x": {"u": {"left": {"value": FRONT}, "right": {"value": FRONT}}}}},
    ),
    "robin": (
        MODE,
        "D*dxx(u)",
        {"D": 0.1, "q": 3},
        {
            "grid": ROD,
            "walls": {
                "x": {
                    "u": {
                        "left": {"robin": ["-q*tan(0.3)", -1], "equals": 0},
                        "right": {"slope": MODE_SLOPE},
                    }
                }
            },
        },
    ),
    "burgers": (
        "2*nu*exp(-nu*t)*sin(x)/(a + exp(-nu*t)*cos(x))",
        "nu*dxx(u) - u*dx(u)",
        {"nu": 0.3, "a": 2},
        {"grid": RING},
    ),
    "symbol": (
        "exp(-3^a*t)*sin(3*(x - c*t))",
        "-fourier((k + 1e-30)^a + i*c*kx, u)",
        {"a": 0.7, "c": 1e-3},
        {"grid": RING},
    ),
    "complex": (
        "A*exp(I*(2*x + (g*A^2 - 4)*t))",
        "i*(dxx(u) + g*abs(u)^2*u)",
        {"g": -1, "A": 1.5},
        {"grid": RING},
    ),
    "constraint": (
        "exp(-t/(e*pi^2))*sin(pi*x)",
        "-p",
        {"e": 0.2},
        {"grid": ROD, "constraints": {"p": "e*dxx(p) + u"}, "walls": {"x": {"p": HELD}}},
    ),
    "wave in other units": (
        "1e9*cos(2e-6*c*t)*sin(2e-6*x)",
        "v",
        {"c": 3e6},
        {
            "grid": {**RING, "x": {"range": [0, "2e6*pi"], "points": 15}},
            "more": {"v": "c^2*dxx(u)"},
        },
    ),
    "harmonic mean": (
        "x*(2 - x)/(6*D*(t + 1))",
        "div_grad_harmonic(D*(1 + x), u) - u/(t + 1) + 2*x/(3*(t + 1))",
        {"D": 0.5},
        {"grid": {"x": {**ROD["x"], "points": 2000}}, "walls": {"x": {"u": HELD}}},
    ),
}


def problem_of(name):
    solution, equation, parameters, tables = SOLVED[name]
    more = tables.get("more", {})
    return tase.Problem(
        equations={"u": equation, **more},
        parameters=parameters,
        initial={"u": solution, **dict.fromkeys(more, 0)},
        **{key: table for key, table in tables.items() if key != "more"},
    )


def exact(name, by, x, t, **changed):
    solution, _, parameters, _ = SOLVED[name]
    symbols = {key: sympy.Symbol(key) for key in ("x", "t", *parameters)}
    formula = sympy.sympify(solution, symbols)
    function = sympy.lambdify(list(symbols.values()), formula.diff(symbols[by]) if by else formula)
    return function(x, t, *{**parameters, **changed}.values())


def apart(values, truth):
    return np.linalg.norm(values - truth) / np.linalg.norm(truth)


@pytest.mark.parametrize("name", SOLVED)
def test_they_are_the_derivatives_of_the_solution(name):
    problem, rtol = problem_of(name), 1e-7
    result = tase.solve(problem, times=[0.2, 0.5], rtol=rtol, sensitivities=problem.parameters)
    assert result.fields == problem.fields
    assert apart(result["u"][1], exact(name, None, result["x"], 0.5)) < 20 * rtol
    for by in problem.parameters:
        found = result.sensitivity(by)["u"]
        assert found.shape == result["u"].shape
        assert apart(found[1], exact(name, by, result["x"], 0.5)) < 100 * rtol


def test_with_a_sweep_a_chosen_grid_and_a_later_start():
    problem = problem_of("burgers").replace(points="auto")
    result = tase.solve(problem, 2, t_start=1, sweep={"a": [1.1, 3]}, sensitivities=["nu"])
    for a, found in zip((1.1, 3), result.sensitivity("nu")["u"], strict=True):
        assert apart(found[0], exact("burgers", "nu", result["x"], 2, a=a)) < 1e-5
    assert result.evaluate("a*u").shape == result["u"].shape


def test_given_and_replaced_initial_values():
    problem = problem_of("symbol")
    wave = np.sin(3 * problem.coordinates["x"])
    for start, more in ((wave, 0), ("(1 + c - 1e-3)*sin(3*x)", 1)):
        result = tase.solve(problem.replace(initial={"u": start}), 1, sensitivities="c", atol=1e-9)
        truth = exact("symbol", "c", result["x"], 1) + more * exact("symbol", None, result["x"], 1)
        assert apart(result.sensitivity("c")["u"][0], truth) < 1e-6


@pytest.mark.parametrize(
    ("names", "words"),
    [(["b"], "no parameter 'b'"), (["c", "c"], "twice"), (["L"], "sets the grid"), (["a"], "jump")],
)
def test_what_has_no_derivative_is_refused(names, words):
    problem = tase.Problem(
        equations={"u": "c*dxx(u) + where(x < a, 1, 0)"},
        parameters={"a": 0.5, "c": 1, "L": 1},
        grid={"x": {"range": [0, "L"], "points": 8}},
        initial={"u": 0},
    )
    with pytest.raises(tase.InputError, match=f"sensitivities: .*{words}"):
        tase.solve(problem, 1, sensitivities=names)


def growth(**run):
    """Its solution is 1/(1 - a t) from t = 0 on."""
    return tase.Problem(
        equations={"u": "dxx(u) + a*u^2"},
        parameters={"a": 1},
        grid={"x": {"range": [0, 1], "points": 8}},
        initial={"u": "1/(1 - a*t)"},
        run=run,
    )


@pytest.mark.parametrize(
    "stop",
    ["maximum(u) > 100", "u >= 100", "1/mean(u) < 0.01 || t > 5", "!(minimum(u^2) < 1e4) && t > 0"],
)
@pytest.mark.parametrize("steps", [{"rtol": 1e-9}, {"method": "trk4", "step": 1e-4}])
def test_a_run_stops_where_its_condition_first_holds(stop, steps):
    result = tase.solve(growth(stop=stop, t_start=-1), times=[-1, 0.5, 2], **steps)
    assert result.status == ("stopped",)
    np.testing.assert_allclose(result.t, [-1, 0.5, 0.99], rtol=1e-6)
    np.testing.assert_allclose(result["u"][:, 0], [0.5, 2, 100], rtol=1e-6)


def test_each_member_stops_by_itself():
    sweep = {"a": [1, 0.1, 4, -1]}
    result = tase.solve(growth(), times=[0.5, 2], stop="maximum(u) > 10", sweep=sweep, rtol=1e-9)
    assert result.status == ("stopped", "ok", "stopped", "ok")
    np.testing.assert_allclose(result.reached, [0.9, 2, 0.225, 2], rtol=1e-7)
    np.testing.assert_allclose(result.state[:, 0, 0], [10, 1.25, 10, 1 / 3], rtol=1e-7)
    assert np.isnan(result["u"][:, :, 0]).tolist() == [[0, 1], [0, 0], [1, 1], [0, 0]]
    assert tase.solve(pickle.loads(pickle.dumps(result.problem)), 2).status == ("stopped",)
    with pytest.warns(tase.TaseWarning, match="Member 2: .*blow up"):
        tase.solve(growth(), 0.5, stop="maximum(u) < 0.9", sweep=sweep)


def test_a_condition_that_holds_only_within_one_step_or_from_the_start():
    wave = tase.Problem(
        equations={"u": "v", "v": "dxx(u)"},
        grid={"x": {"range": [0, "2*pi"]}},
        initial={"u": "cos(x)", "v": 0},
    )
    result = tase.solve(wave, 6, stop="integral(u*cos(x)) < -pi/2", rtol=1e-7)
    assert result.reached[0] == pytest.approx(2 * np.pi / 3, rel=1e-6)
    assert tase.solve(growth(), 1, t_start=0.5, stop="maximum(u) > 1").reached == (0.5,)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"stop": "maximum(u)"}, "stop: must be a comparison"),
        ({"stop": "maximum(u) > u"}, "stop: .*within one"),
        ({"stop": "maximum(w) > 1"}, "stop: .*'w'"),
        ({"t_start": 3}, "t_end: must be later"),
        ({"t_start": 0.3, "times": [0.1, 0.4]}, "times: must ascend from 0.3"),
    ],
)
def test_a_bad_start_or_stop_is_named(arguments, words):
    with pytest.raises(tase.InputError, match=words):
        tase.solve(growth(), 0.5, **arguments)


def test_the_program_takes_all_three(program, tmp_path):
    path, output = tmp_path / "growth.toml", tmp_path / "u.npy"
    path.write_bytes(growth()._file.content())
    flags = ["--t-start", "-1", "--t-end", "2", "--stop", "maximum(u) > 10", "--rtol", "1e-9"]
    flags += ["--sensitivities", "a", "--sweep", "a=0.1:0.5:2", "--save-every", "1.5", "--json"]
    command = [program, "run", path, *flags, "--output", output, "--plot", tmp_path / "u.svg"]
    report = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    assert [member["status"] for member in report["members"]] == ["ok", "stopped"]
    assert report["members"][1]["time"] == pytest.approx(1.8)
    t, a = np.array([[-1, -1], [0.5, 0.5], [2, 1.8]]), np.array([0.1, 0.5])
    truth = np.stack([1 / (1 - a * t), t / (1 - a * t) ** 2], axis=2)
    np.testing.assert_allclose(np.load(output)[..., 0], truth, rtol=1e-6)
