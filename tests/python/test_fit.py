"""Fits to noisy values of exact solutions."""

import numpy as np
import pytest
from scipy.optimize import brentq

import tase

TIMES = [0.5, 1, 1.5]
SENSORS = np.linspace(0.1, 4.9, 9)


def front(x, t):
    """Ablowitz and Zeppetella's, for D = 0.2 and r = 3."""
    return (1 + np.exp(np.sqrt(2.5) * (x - 1 - 5 * np.sqrt(0.1) * t))) ** -2


def fisher(points=96, rate="r"):
    shape = "(1 + exp(sqrt(2.5)*(x - 1 - 5*sqrt(0.1)*t)))^-2"
    return tase.Problem(
        equations={"u": f"D*dxx(u) + {rate}*u*(1 - u)"},
        parameters={"D": 0.2, "r": 3} | ({"s": 1} if "s" in rate else {}),
        grid={"x": {"range": [-1, 7], "points": points}},
        walls={"x": {"u": {"left": {"value": shape}, "right": {"value": shape}}}},
        initial={"u": shape},
    )


def cooling():
    """Return a slab that loses heat through one wall, and its solution for h = 2."""
    q = brentq(lambda q: q * np.tan(q) - 2, 0.1, 1.5)
    problem = tase.Problem(
        equations={"u": "dxx(u)"},
        parameters={"h": 2},
        grid={"x": {"range": [0, 1], "points": 24}},
        walls={"x": {"u": {"right": {"robin": ["h", 1], "equals": 0}}}},
        initial={"u": f"cos({q}*x)"},
    )
    return problem, lambda x, t: np.exp(-q * q * t) * np.cos(q * x)


def measure(solution, places, seed, noise=0.01):
    truth = solution(*np.meshgrid(places, TIMES))
    return truth + noise * np.random.default_rng(seed).standard_normal(truth.shape)


@pytest.mark.parametrize("case", ["front", "wall"])
def test_intervals_hold_the_truth_as_often_as_they_say(case):
    problem, solution = (fisher(), front) if case == "front" else cooling()
    places = SENSORS if case == "front" else np.array([0, 0.31, 0.77, 1])
    truth = problem.parameters
    held = dict.fromkeys(truth, 0)
    for seed in range(100):
        start = {
            name: value * 3.0 ** (1 - 2 * (seed >> i & 1))
            for i, (name, value) in enumerate(truth.items())
        }
        data = {"u": measure(solution, places, seed)}
        found = tase.fit(problem, start, times=TIMES, data=data, at={"x": places}, rtol=1e-5)
        assert found.converged
        for name, value in truth.items():
            assert found.parameters[name] == pytest.approx(value, rel=0.4)
            held[name] += found.interval(name)[0] < value < found.interval(name)[1]
    assert all(88 <= count <= 99 for count in held.values()), held


def test_weights_missing_values_and_bounds():
    problem = fisher()
    data = measure(front, problem.coordinates["x"], 1, 1e-4)
    weights = np.ones_like(data)
    data[0, ::2], data[1, 10], weights[1, 10] = np.nan, 50, 0
    given = {"times": TIMES, "data": {"u": data}, "weights": {"u": weights}}
    found = tase.fit(problem, {"D": 0.5, "r": 1}, **given)
    assert found.parameters == pytest.approx(problem.parameters, rel=2e-3)
    assert found.result.problem.parameters == found.parameters
    assert found.degrees_of_freedom == 96 * 3 - 48 - 1 - 2
    bounded = tase.fit(problem, {"r": 1}, bounds={"r": (0, 2)}, **given)
    assert bounded.parameters["r"] == pytest.approx(2)


def test_sensors_on_a_plane_whose_grid_is_chosen():
    problem = tase.Problem(
        equations={"u": "d*laplacian(u) - c*dx(u)"},
        parameters={"d": 3e-7, "c": 2e-4},
        grid={"x": {"range": [0, "0.002*pi"]}, "y": {"range": [0, "0.001*pi"]}},
        walls={"y": {}},
        initial={"u": "300 + sin(1000*x)*cos(1000*y)"},
    )
    x, y = np.random.default_rng(2).random((2, 12)) * [[0.002 * np.pi], [0.001 * np.pi]]
    data = [300 + np.exp(-0.2 * t) * np.sin(1000 * x - 0.5 * t) * np.cos(1000 * y) for t in TIMES]
    found = tase.fit(problem, ["d", "c"], times=TIMES, data={"u": data}, at={"x": x, "y": y})
    assert found.parameters == pytest.approx({"d": 1e-7, "c": 5e-4}, rel=1e-3)


def test_a_trial_that_blows_up_does_not_end_it():
    problem = tase.Problem(
        equations={"u": "dxx(u) + a*u^2"},
        parameters={"a": 0.4},
        grid={"x": {"range": [0, 1], "points": 4}},
        initial={"u": 1},
    )
    data = {"u": measure(lambda x, t: 1 / (1 - 0.64 * t), [0.5], 0, 0)}
    found = tase.fit(problem, ["a"], times=TIMES, data=data, at={"x": [0.5]})
    assert found.failures > 0
    assert found.parameters["a"] == pytest.approx(0.64, rel=1e-4)


def test_parameters_that_the_data_cannot_tell_apart_are_named():
    data = {"u": measure(front, SENSORS, 3)}
    with pytest.warns(tase.FitWarning, match="cannot tell apart r, s$"):
        found = tase.fit(
            fisher(rate="r*s"), ["D", "r", "s"], times=TIMES, data=data, at={"x": SENSORS}
        )
    assert found.undetermined == ("r", "s")
    assert found.standard_errors["D"] < 0.05 < found.standard_errors["s"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"parameters": ["E"]}, "parameters: "),
        ({"data": {"v": 0}}, r"data\['v'\]"),
        ({"data": {"u": np.ones((2, 9))}}, "shape"),
        ({"data": {"u": np.full((3, 9), np.nan)}}, "no measurement"),
        ({"at": {"x": SENSORS + 3}}, "must lie from -1 to 7"),
        ({"weights": {"u": -1}}, "not negative"),
        ({"bounds": {"D": (1, 2)}}, "hold the start"),
    ],
)
def test_a_bad_argument_is_named(changes, words):
    given = {"parameters": ["D"], "data": {"u": np.ones((3, 9))}, "at": {"x": SENSORS}}
    with pytest.raises(tase.InputError, match=words):
        tase.fit(fisher(), times=TIMES, **given | changes)
