"""Spectral axes, non-local terms and complex fields, against solutions of their PDEs."""

import json
import subprocess

import numpy as np
import pytest
from exact_solutions import EXACT, error_of, true_error

import tase

RING = {"x": {"range": [0, "2*pi"], "points": 32}, "order": "spectral"}
TORUS = {**RING, "y": {"range": [0, "2*pi"], "points": 18}}
ROD = {"x": {"range": [0, 1], "points": 40}}
FILES = sorted(EXACT.glob("modes-*.toml"))


def stem(path):
    return path.stem


@pytest.mark.parametrize("more", [0, 1])
@pytest.mark.parametrize("path", FILES, ids=stem)
def test_files_meet_their_checks(path, more):
    problem = tase.Problem.load(path)
    result = tase.solve(problem.replace(points=[n + more for n in problem.shape]), rtol=1e-9)
    assert true_error(path, result) < float(path.read_text().split("# check: error ")[1].split()[0])


@pytest.mark.parametrize("method", tase.METHODS)
def test_every_method_takes_them(method):
    for name in ("competition", "vortices-2d"):
        path = EXACT / f"modes-{name}.toml"
        problem = tase.Problem.load(path).replace(points=[12, 12] if "2d" in name else 32)
        steps = {"step": 0.002} if method in ("ros2", "ros3", "ros4") else {"rtol": 1e-6}
        assert true_error(path, tase.solve(problem, method=method, **steps)) < 1e-4


# Each has its equations, grid, other tables, and a solution for u that holds at t = 0 too.
SOLVED = {
    "fractional": ({"u": "-fourier(k^1.5, u)"}, RING, {}, "exp(-3^1.5*t)*sin(3*x) + 1"),
    "shift": ({"u": "fourier(exp(i*kx*pi/2), u)"}, RING, {}, "sin(x + t)"),
    "wave": ({"u": "v", "v": "4*dxx(u)"}, RING, {"initial": {"v": 0}}, "cos(6*t)*sin(3*x) + 2"),
    "dealiased": (
        {"u": "0.5*dxx(u) - u*dx(u)"},
        {**RING, "dealias": True},
        {},
        "exp(-t/2)*sin(x)/(4 + exp(-t/2)*cos(x))",
    ),
    "forced from rest": ({"u": "dxx(u) + (cos(t) + sin(t))*sin(x)"}, RING, {}, "sin(t)*sin(x)"),
    "stiff coefficient": (
        {"u": "(2 + 1.9*cos(x))*(dxx(u) + exp(-t)*sin(x))*50 - u"},
        RING,
        {},
        "exp(-t)*sin(x)",
    ),
    "fast equilibrium": (
        {"u": "1e7*(sin(x + t) - u)*(1 + u^2) + cos(x + t) + dxx(u) + u"},
        RING,
        {},
        "sin(x + t)",
    ),
    "volume": (
        {"u": "0.1*laplacian(u) + inverse_laplacian(u) - dz(u)"},
        {**TORUS, "z": {"range": [0, "pi"], "points": 7}},
        {},
        "exp(-(0.9 + 1/9)*t)*sin(x + 2*y + 2*(z - t))",
    ),
    "other units": (
        {"u": "1e-12*dxx(u) + u*(1 - integral(u)/(2e-6*pi*3e8))"},
        {"x": {"range": [0, "2e-6*pi"], "points": 15}, "order": "spectral"},
        {},
        "3e8*(1 + 0.5*exp(-t)*cos(1e6*x))/(1 + 9*exp(-t))",
    ),
    "plane wave": (
        {"u": "(1 + 2*i)*laplacian(u) + 3*u - (1 - i)*conj(u)*u^2"},
        TORUS,
        {},
        "exp(i*(x + y - 3*t))",
    ),
    "screened": (
        {"u": "-dx(p)"},
        RING,
        {"constraints": {"p": "p - dxx(p) - u"}},
        "sin(2*(x - t/5))",
    ),
    "total between walls": (
        {"u": "0.1*dxx(u) + u*(1 - integral(u))"},
        ROD,
        {"walls": {"x": {}}},
        "(1 + 0.5*exp(-0.1*pi^2*t)*cos(pi*x))/(1 + 9*exp(-t))",
    ),
    "moving potential": (
        {"u": "-p"},
        ROD,
        {
            "constraints": {"p": "dxx(p) + u"},
            "walls": {
                "x": {
                    "p": {
                        "left": {"value": "exp(-t)*sin(1)"},
                        "right": {"robin": [1, 1], "equals": "exp(-t)*(sin(2) + cos(2))"},
                    }
                }
            },
        },
        "exp(-t)*sin(x + 1)",
    ),
    "insulated potential": (
        {"u": "-p"},
        ROD,
        {"constraints": {"p": "dxx(p) + u"}, "walls": {"x": {}}},
        "exp(-t/pi^2)*cos(pi*x)",
    ),
    "channel": (
        {"u": "0.1*laplacian(u) - dx(u)"},
        {"x": {**RING["x"], "order": "spectral", "points": 9}, "y": ROD["x"]},
        {"walls": {"y": {}}},
        "exp(-0.1*(16 + pi^2)*t)*sin(4*(x - t))*cos(pi*y)",
    ),
    "complex between walls": (
        {"u": "0.1*i*dxx(u)"},
        ROD,
        {"walls": {"x": {"u": {"left": {"value": 0}, "right": {"value": 0}}}}},
        "exp(-0.1*i*pi^2*t)*sin(pi*x)",
    ),
    "ball": (
        {"u": "u*(1 - mean(u))"},
        {**ROD, "coordinates": "spherical"},
        {"walls": {"x": {}}},
        "x^2/(0.6 + 0.4*exp(-t))",
    ),
}


@pytest.mark.parametrize("name", SOLVED)
def test_auto_finds_the_solution(name):
    equations, grid, more, solution = SOLVED[name]
    initial = {"u": solution, **more.get("initial", {})}
    problem = tase.Problem(equations=equations, grid=grid, **{**more, "initial": initial})
    result = tase.solve(problem, times=[0.3, 1], rtol=1e-7)
    assert error_of(result, "u", solution) < (3e-6 if "walls" not in more else 2e-5)
    assert result.statistics.steps < 5000


def test_a_chaotic_run_keeps_its_mean_and_its_bounds():
    problem = tase.Problem(
        equations={"u": "-dxx(u) - dxxxx(u) - dx(u^2)/2"},
        grid={"x": {"range": [0, "32*pi"], "points": 192}, "order": "spectral"},
        initial={"u": "0.1 + cos(x/16)*(1 + sin(x/16))"},
    )
    for dtype, drift in (("float64", 1e-12), ("float32", 1e-4)):
        u = tase.solve(problem, 3000, rtol=1e-3, dtype=dtype)["u"][0]
        assert abs(u.mean() - 0.1) < drift
        assert 1.5 < abs(u).max() < 4


def test_convection_starts_at_the_critical_rayleigh_number(root):
    critical = 27 * np.pi**4 / 4
    problem = tase.Problem.load(root / "examples/problems/rayleigh-benard-2d.toml")
    problem = problem.replace(points=[8, 24], initial={"theta": "1e-6*sin(pi*y)*cos(pi*x/sqrt(2))"})
    result = tase.solve(problem, times=[1, 3], sweep={"Ra": [0.995 * critical, 1.005 * critical]})
    size = np.abs(result["psi"]).max(axis=(2, 3))
    below, above = np.log(size[:, 1] / size[:, 0])
    assert below < 0 < above
    assert abs(below + above) < 0.02 * above


def test_a_sweep_and_threads_change_no_bit():
    problem = tase.Problem(
        equations={"u": "d*laplacian(u) + u - u^3"},
        parameters={"d": 0.1},
        grid={**TORUS, "y": {"range": [0, "2*pi"], "points": 600}},
        initial={"u": "sin(x)*cos(y)"},
    )
    sweep = tase.solve(problem, 1, sweep={"d": [0.3, 0.1]}, threads=2)
    for threads in (1, 2):
        assert np.array_equal(sweep["u"][1], tase.solve(problem, 1, threads=threads)["u"])


def test_a_checkpoint_goes_on_to_the_bit(tmp_path):
    problem = tase.Problem.load(EXACT / "modes-schroedinger.toml")
    whole = tase.solve(problem, times=[1, 2])
    tase.solve(problem, 1, checkpoint=tmp_path / "half")
    assert np.array_equal(tase.solve(problem, 2, resume=tmp_path / "half").state, whole.state)


def test_the_program_writes_complex_and_derived_fields(program, tmp_path):
    def run(name, *flags):
        output = tmp_path / f"{name}.npy"
        command = [program, "run", EXACT / f"modes-{name}.toml", "--output", output, "--json"]
        done = subprocess.run([*command, *flags], check=True, capture_output=True)
        assert json.loads(done.stdout)["status"] == "ok"
        return np.load(output)

    w, psi = run("vortices-2d", "--fields", "w,psi")
    assert np.abs(psi + w / 25).max() < 1e-9
    soliton = run("schroedinger")
    assert soliton.dtype == np.complex128
    assert np.sum(np.abs(soliton) ** 2) * 32 / 384 == pytest.approx(4, rel=1e-4)


def test_pictures_show_the_size_of_a_complex_field():
    result = tase.solve(tase.Problem.load(EXACT / "modes-schroedinger.toml"))
    line = result.plot().axes[0].lines[-1]
    assert np.array_equal(line.get_ydata(), np.abs(result["psi"][-1]))


@pytest.mark.parametrize(
    ("equation", "more", "words"),
    [
        (
            "dxx(u)",
            {"grid": {**ROD, "order": "spectral"}, "walls": {"x": {}}},
            "spectral.*periodic",
        ),
        ("fourier(k, u)", {"grid": ROD, "walls": {"x": {}}}, "periodic"),
        ("fourier(1/k, u)", {}, "finite"),
        ("fourier(u, u)", {}, "symbol"),
        ("p", {"constraints": {"p": "dxx(p) + p^3 + u"}}, "linear"),
        ("p", {"constraints": {"p": "dxx(p) + p + u"}}, "singular"),
        ("p", {"constraints": {"p": "u"}}, "'p'"),
        ("p", {"constraints": {"p": "x*dxx(p) + u"}}, "constant"),
    ],
)
def test_mistakes_are_named(equation, more, words):
    tables = {"equations": {"u": equation}, "grid": RING, "initial": {"u": "sin(x)"}, **more}
    with pytest.raises(tase.InputError, match=words):
        tase.solve(tase.Problem(**tables), 1)


def test_a_users_names_win():
    problem = tase.Problem(
        equations={"u": "-i*k*mean*u"},
        parameters={"i": 2, "k": 3, "mean": 0.5},
        grid=RING,
        initial={"u": "sin(x)"},
    )
    assert error_of(tase.solve(problem, 1), "u", "exp(-3*t)*sin(x)") < 1e-6


def test_verdicts_on_a_symbol_agree_with_runs():
    problem = tase.Problem(
        equations={"u": "-fourier(k^3, u)"}, grid=RING, initial={"u": "noise(1)"}
    )
    assert tase.analyze(problem, method="trk4", step=0.1).answer == "yes"
    assert tase.analyze(problem, method="trk4", step=0.1, kappa=0.05).answer == "no"
    grown = tase.solve(problem, 3, method="trk4", step=0.1, kappa=0.05, check=False)
    assert np.abs(grown["u"]).max() > 1e3
