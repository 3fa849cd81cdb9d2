"""Arrays on the GPU. It runs on a device, and with the emulator in its place."""

import gc
import os

import numpy as np
import pytest

import tase


@pytest.fixture(autouse=True)
def device():
    try:
        tase.DeviceArray(np.zeros(1))
    except tase.BackendError as error:
        if os.environ.get("TASE_REQUIRE_GPU") == "1":
            raise
        pytest.skip(str(error))


class Tensor:
    """Stands for another library's array, which offers nothing but DLPack."""

    def __init__(self, inner):
        self.inner, self.shape, self.streams = inner, inner.shape, []

    def __dlpack_device__(self):
        return self.inner.__dlpack_device__()

    def __dlpack__(self, *, stream=None):
        self.streams.append(stream)
        return self.inner.__dlpack__()

    def __array_namespace__(self):
        return self

    def from_dlpack(self, other):
        return Tensor(tase.DeviceArray(other) if len(other.shape) == 2 else other)


def burgers(**grid):
    return tase.Problem(
        equations={"u": "nu*dxx(u) - u*dx(u) + blow*u^4"},
        parameters={"nu": 0.5, "blow": 0},
        grid={"x": {"range": [0, "2*pi"], "points": 45}, **grid},
        initial={"u": "0"},
    )


def wave(problem, t, nu=0.5):
    x, decay = problem.coordinates["x"], np.exp(-nu * t)
    return 2 * nu * decay * np.sin(x) / (3 + decay * np.cos(x))


@pytest.mark.parametrize("grid", [{}, {"order": "spectral"}])
def test_a_state_on_the_device_gives_a_result_there(grid):
    problem = burgers(**grid)
    start = wave(problem, 0)[np.newaxis]
    given = Tensor(tase.DeviceArray(start))
    result = tase.solve(problem, times=[0.5, 1], rtol=1e-6, state=given)
    assert result.statistics.backend == "cuda"
    assert given.streams == [1]
    assert isinstance(result.values, Tensor)
    np.testing.assert_array_equal(given.inner.numpy(), start)
    np.testing.assert_allclose(result.state.inner.numpy()[0], wave(problem, 1), atol=2e-5)
    exact = [wave(problem, 0.5), wave(problem, 1)]
    np.testing.assert_allclose(result.to_host()["u"], exact, atol=2e-5)
    np.testing.assert_allclose(result.evaluate("2*u"), 2 * np.array(exact), atol=4e-5)
    on_host = tase.solve(problem, 1, rtol=1e-6, state=start, backend="cpu")
    np.testing.assert_allclose(on_host.state[0], wave(problem, 1), atol=2e-5)


def test_members_of_a_sweep_start_apart_and_fail_alone():
    problem, nus = burgers(), [0.3, 0.5, 0.7]
    start = np.array([[wave(problem, 0, nu)] for nu in nus], np.float32)
    sweep = {"nu": nus, "blow": [0, 1e3, 0]}
    with pytest.warns(tase.TaseWarning, match="1 of 3 members failed"):
        result = tase.solve(
            problem,
            times=[0.5, 1],
            rtol=1e-4,
            sweep=sweep,
            state=tase.DeviceArray(start),
            dtype="float32",
            check=False,
        )
    u = result["u"]
    del result
    gc.collect()
    assert u.shape == (3, 2, 45)
    assert np.isnan(u[1].numpy()).all()
    for member in (0, 2):
        np.testing.assert_allclose(u[member, -1].numpy(), wave(problem, 1, nus[member]), atol=3e-4)


def test_a_failed_run_keeps_its_last_state_and_a_checkpoint_resumes(tmp_path):
    problem = burgers()
    start = tase.DeviceArray(wave(problem, 0)[np.newaxis])
    with pytest.raises(tase.IntegrationError) as caught:
        tase.solve(
            problem.replace(parameters={"blow": 1e3}), 1, times=[0.5], state=start, rtol=1e-3
        )
    failed = caught.value.result.to_host()
    assert failed.t[0] < 0.5
    np.testing.assert_array_equal(failed.values, [failed.state])
    tase.solve(problem, 0.5, state=start, checkpoint=tmp_path / "run")
    resumed = tase.solve(problem, 1, state=start, resume=tmp_path / "run")
    np.testing.assert_allclose(resumed["u"][0].numpy(), wave(problem, 1), atol=2e-5)


def test_a_state_on_the_host_stays_on_the_device_for_the_run():
    problem = burgers().replace(initial={"u": tase.DeviceArray(wave(burgers(), 0))})
    result = tase.solve(problem, 1, backend="cuda", stop="maximum(u) < 0.3")
    assert result.status == ("stopped",)
    assert result.state.max() == pytest.approx(0.3, rel=1e-5)
    np.testing.assert_allclose(result.state[0], wave(problem, result.reached[0]), atol=2e-5)


def test_bad_states_are_named():
    problem = burgers()
    good = tase.DeviceArray(np.zeros((1, 45)))
    for state, options, words in [
        (good[0], {}, r"state: has the shape \(45,\), but needs \(1, 45\)"),
        ([[1, 2], [3]], {}, "state: has rows of unlike lengths"),
        (good, {"dtype": "float32"}, "state: holds float64, but the run is in float32"),
        (
            tase.DeviceArray(np.zeros((1, 90)))[:, ::2],
            {},
            "state: on the GPU it must be contiguous",
        ),
        (good, {"backend": "cpu"}, "state: is in device memory"),
        (good, {"sensitivities": ["nu"]}, "state: cannot be given with sensitivities"),
        (tase.DeviceArray(np.full((1, 45), np.nan)), {}, "state: holds NaN"),
    ]:
        with pytest.raises(tase.InputError, match=words):
            tase.solve(problem, 1, state=state, **options)


def test_views_are_those_of_numpy():
    values = np.arange(60.0).reshape(3, 4, 5)
    array = tase.DeviceArray(values)
    for index in [1, -1, (slice(None), 2), (slice(1, None), slice(None, None, 2), -2), slice(3, 3)]:
        np.testing.assert_array_equal(array[index].numpy(), values[index])
    with pytest.raises(IndexError):
        array[3]


@pytest.mark.parametrize("name", ["cupy", "torch"])
def test_other_libraries_get_their_own_arrays(name):
    library, problem = pytest.importorskip(name), burgers()
    given = library.from_dlpack(tase.DeviceArray(wave(problem, 0)[np.newaxis]))
    result = tase.solve(problem, 1, state=given)
    assert type(result["u"]) is type(given)
    np.testing.assert_allclose(result["u"][-1].tolist(), wave(problem, 1), atol=2e-5)
