import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot

import tase

PROBLEMS = sorted((Path(__file__).parents[2] / "examples/problems").glob("*.toml"))
BLOW_UP = {
    "equations": {"u": "dxx(u) + a*u^2"},
    "parameters": {"a": 1},
    "grid": {"x": {"range": [0, 1], "points": 8}},
    "initial": {"u": 1},
}


@pytest.mark.filterwarnings("ignore::tase.ResolutionWarning")
@pytest.mark.parametrize("path", PROBLEMS, ids=lambda path: path.stem)
def test_python_gives_what_the_program_gives(path, program, tmp_path):
    output = tmp_path / "u.npy"
    command = [program, "run", path, "--backend", "cpu", "--output", output]
    subprocess.run(command, check=True, capture_output=True)
    result = tase.solve(tase.Problem.load(path), backend="cpu")
    np.testing.assert_array_equal(result.state, np.load(output))


@pytest.mark.parametrize("how", [{"rtol": 1e-8}, {"method": "trk4", "step": 0.01}])
def test_each_time_has_its_frame(burgers, how):
    times = np.concatenate([[0, 0], np.linspace(0, 1, 601), [1]])
    result = tase.solve(burgers, times=times, **how)
    assert result["u"].shape == (604, 64)
    np.testing.assert_array_equal(result.t, times)
    np.testing.assert_allclose(result["u"][2], np.sin(result["x"]), atol=1e-15)
    for index in (3, 302, 603):
        alone = tase.solve(burgers, times[index], rtol=1e-10)
        np.testing.assert_allclose(result["u"][index], alone["u"][0], atol=1e-6)


def test_float32_and_a_sweep(burgers):
    result = tase.solve(burgers, 1, rtol=1e-5, sweep={"eps": [0.1, 1]}, dtype="float32")
    assert (result["u"].shape, result["u"].dtype) == ((2, 1, 64), np.float32)
    alone = tase.solve(burgers.replace(parameters={"eps": 1}), 1)
    np.testing.assert_allclose(result["u"][1], alone["u"], atol=1e-4)


def test_a_failure_keeps_the_last_good_state():
    with pytest.raises(tase.IntegrationError, match="bound") as caught:
        tase.solve(tase.Problem(**BLOW_UP), times=[0.5, 2], bounds=(0, 10))
    np.testing.assert_allclose(caught.value.result.t, [0.5, 0.9], rtol=1e-4)
    np.testing.assert_allclose(caught.value.result["u"][:, 0], [2, 10], rtol=1e-4)


@pytest.mark.parametrize("sweep", [None, {"a": [1, 2]}])
def test_a_failure_before_several_times_ends_the_run(sweep):
    with (
        pytest.warns(tase.TaseWarning) if sweep else pytest.raises(tase.IntegrationError) as caught
    ):
        result = tase.solve(tase.Problem(**BLOW_UP), times=[0.25, 1.5, 2, 3], sweep=sweep)
    reached = result.reached if sweep else caught.value.result.reached
    np.testing.assert_allclose(reached, [1, 0.5][: len(reached)], rtol=1e-3)


def test_a_sweep_that_cannot_fit_is_refused(burgers):
    with pytest.raises(tase.OutOfMemoryError, match="sweep: 100000 members need"):
        tase.solve(burgers.replace(points=10**7), 1, sweep={"eps": np.ones(100_000)})


def test_a_picture_names_its_member_and_tells_times_apart(burgers):
    figure = tase.solve(burgers, times=[1, 1.00001], sweep={"eps": [0.1, 0.2]}).plot(member=1)
    assert figure.get_suptitle() == "member 1, eps = 0.2"
    assert [line.get_label() for line in figure.axes[0].lines] == ["t = 1", "t = 1.00001"]
    pyplot.close(figure)


def test_ctrl_c_that_also_ends_the_compiler_is_an_interrupt(tmp_path, monkeypatch):
    compiler = tmp_path / "compiler"
    compiler.write_text("#!/bin/sh\nkill -INT $PPID $$\n")
    compiler.chmod(0o700)
    for name, value in {"CXX": compiler, "CACHE_DIR": tmp_path, "COMPILE": "always"}.items():
        monkeypatch.setenv(f"TASE_{name}", str(value))
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        tase.solve(tase.Problem(**BLOW_UP), 0.1)


def test_a_member_that_fails_spares_the_others():
    with pytest.warns(tase.TaseWarning, match="1 of 2 members failed"):
        result = tase.solve(
            tase.Problem(**BLOW_UP), times=[0.5, 2], bounds=(0, 10), sweep={"a": [1, -1]}
        )
    assert result.status == ("out_of_bounds", "ok")
    np.testing.assert_allclose(result["u"][..., 0], [[2, np.nan], [2 / 3, 1 / 3]], rtol=1e-4)


def test_a_bad_step_is_a_warning_and_analyze_agrees(burgers):
    with pytest.warns(tase.StabilityWarning, match="unstable.*try"):
        tase.solve(burgers, 1, method="trk2", step=1, kappa=0.01)
    with pytest.warns(tase.AccuracyWarning, match="falls behind"):
        tase.solve(burgers, 1, method="trk2", step=0.5, kappa=300)
    assert tase.analyze(burgers, method="trk2", step=1, kappa=0.01).answer == "no"
    calm = burgers.replace(initial={"u": np.zeros(64)})
    assert tase.analyze(calm, method="trk4", step=0.01).answer == "yes"
    assert tase.analyze(calm, method="etdrk4", step=0.01).answer == "yes"
    assert tase.analyze(calm, method="trk4").certified_step == np.inf


def test_a_checkpoint_goes_on_bit_for_bit(burgers, tmp_path):
    path = tmp_path / "run.tase"
    tase.solve(burgers, 1, checkpoint=path)
    with pytest.raises(tase.FileError, match="exists"):
        tase.solve(burgers, 1, checkpoint=path)
    with pytest.raises(tase.Error, match="rtol"):
        tase.solve(burgers, 2, rtol=1e-3, resume=path)
    resumed = tase.solve(burgers, times=[0, 1, 2], resume=path, checkpoint=path)
    np.testing.assert_array_equal(resumed["u"], tase.solve(burgers, times=[1, 2])["u"])


def test_ctrl_c_from_another_thread_leaves_a_good_state(burgers, tmp_path):
    path = tmp_path / "run.tase"
    how = {"method": "trk2", "step": 2.0**-20, "check": False}

    def interrupt():
        while not path.exists():
            threading.Event().wait(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt) as caught:
        tase.solve(burgers, 2.0**20, checkpoint=path, checkpoint_every=0.01, **how)
    result = caught.value.result
    assert result.status == ("interrupted",)
    np.testing.assert_allclose(result["u"], tase.solve(burgers, result.t[-1])["u"], atol=1e-4)
    resumed = tase.solve(burgers, result.t[-1], resume=path, **how)
    np.testing.assert_array_equal(resumed.state, result.state)


def test_other_threads_run_meanwhile(burgers):
    # With no switch of its own accord, a thread gets the lock only where that is released.
    turns, is_done = [], threading.Event()

    def count():
        while not is_done.wait(0.001):
            turns.append(1)

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        threading.Thread(target=count, daemon=True).start()
        tase.solve(burgers, 1, method="trk4", step=1e-5, check=False)
    finally:
        is_done.set()
        sys.setswitchinterval(interval)
    assert len(turns) > 20


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "t_end"),
        ({"t_end": -1}, "t_end"),
        ({"t_end": 1, "times": [0, 2]}, "times"),
        ({"times": [1, 0]}, "times"),
        ({"t_end": 1, "method": "rk45"}, "method"),
        ({"t_end": 1, "rtol": [1e-3, 1e-3]}, "rtol"),
        ({"t_end": 1, "step": 0.1, "method": "imex_bdf"}, "rtol"),
        ({"t_end": 1, "backend": "gpu"}, "backend"),
        ({"t_end": 1, "dtype": int}, "dtype"),
        ({"t_end": 1, "threads": 1.5}, "threads"),
        ({"t_end": 1, "sweep": {"eps": []}}, "sweep"),
    ],
)
def test_a_bad_argument_is_named(burgers, arguments, message):
    with pytest.raises(tase.InputError, match=f"^{message}"):
        tase.solve(burgers, **arguments)


def test_pictures_labels_and_the_progress_bar(burgers, root, tmp_path, capsys):
    line = tase.solve(burgers, times=[0, 1], sweep={"eps": [0.1, 1]}, progress=True)
    assert "100%" in capsys.readouterr().err
    np.testing.assert_array_equal(line.plot(member=1).axes[0].lines[1].get_ydata(), line["u"][1, 1])
    data = line.to_xarray()
    assert data["u"].dims == ("member", "t", "x")
    assert np.shares_memory(data["u"].values, line.values)
    data.to_netcdf(tmp_path / "u.nc")

    plane = tase.solve(tase.Problem.load(root / "examples/problems/plate-2d.toml"), times=[0, 1])
    np.testing.assert_array_equal(plane.plot().axes[0].images[0].get_array(), plane["u"][1].T)
    for result in (line, plane):
        result.animate().save(tmp_path / "u.gif", writer="pillow")
        assert pyplot.imread(tmp_path / "u.gif").size > 0
    pyplot.close("all")


def test_optional_packages_are_named(burgers, monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(ImportError, match="pip install xarray"):
        tase.solve(burgers, 0).to_xarray()
    code = "import sys, tase; print({'scipy', 'matplotlib', 'xarray', 'tqdm'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
