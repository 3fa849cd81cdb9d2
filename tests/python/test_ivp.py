import functools

import numpy as np
import pytest
from scipy import sparse
from scipy.integrate import solve_ivp
from stiff_systems import brusselator, robertson, van_der_pol

import tase

SYSTEMS = {"robertson": robertson(), "van der Pol": van_der_pol(), "brusselator": brusselator(8, 2)}
SOLVERS = [tase.Auto, tase.Rodas4p, tase.Rodas5p, tase.Ros34pw2, tase.ImexBdf]


@functools.cache
def by_radau(name):
    return solve_ivp(**SYSTEMS[name], method="Radau", rtol=1e-9, atol=1e-12, dense_output=True)


@pytest.mark.parametrize("solver", [tase.Auto, tase.Rodas4p, tase.ImexBdf])
@pytest.mark.parametrize("name", SYSTEMS)
@pytest.mark.parametrize("has_jacobian", [True, False])
def test_it_agrees_with_radau(name, solver, has_jacobian):
    system, expected = dict(SYSTEMS[name]), by_radau(name)
    if not has_jacobian:
        system["jac_sparsity"] = sparse.csr_array(system.pop("jac")(0, np.add(system["y0"], 1.1)))
    times = np.linspace(*system["t_span"], 8)
    found = solve_ivp(**system, method=solver, rtol=1e-8, atol=1e-11, t_eval=times)
    assert found.success
    assert len(expected.t_events[0]) > 0
    np.testing.assert_allclose(found.t_events[0], expected.t_events[0], rtol=1e-6)
    np.testing.assert_allclose(found.y, expected.sol(times), rtol=1e-5, atol=1e-9)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("span", [(1, 4), (4, 1), (-3, -3)])
@pytest.mark.parametrize("jac", [None, [[-2.0]], sparse.csc_matrix([[-2.0]]), lambda t, y: [[-2]]])
def test_dense_output_in_either_direction(solver, span, jac):
    def fun(t, y):
        assert min(span) <= t <= max(span)
        return np.cos(t) - 2 * (y - np.sin(t))

    found = solve_ivp(
        fun, span, [np.sin(span[0])], solver, dense_output=True, rtol=1e-9, atol=1e-9, jac=jac
    )
    assert found.t[-1] == span[1]
    times = np.linspace(*span, 50)
    np.testing.assert_allclose(found.sol(times)[0], np.sin(times), atol=2e-5)
    assert found.sol(span[1]).shape == (1,)


def test_scipys_other_options():
    def ground(t, y, g):
        return y[0]

    ground.terminal = True
    found = solve_ivp(
        lambda t, y, g: np.vstack([y[1], -g + 0 * y[1]]),
        (0, np.inf),
        [5, 0],
        tase.Rodas4p,
        args=(10,),
        vectorized=True,
        events=ground,
        first_step=0.01,
        max_step=0.1,
        atol=[1e-8, 1e-6],
    )
    assert found.status == 1
    assert found.t_events[0] == pytest.approx([1])
    assert found.t[1] <= 0.01
    assert np.diff(found.t).max() <= 0.1
    assert found.nfev > found.nlu > 0
    assert solve_ivp(lambda t, y: y, (0, 1), [], tase.Auto).y.shape[0] == 0
    with pytest.warns(UserWarning, match="`lband`"):
        solve_ivp(lambda t, y: -y, (0, 1), [1], tase.Auto, lband=1)


def test_failures_are_reported_as_scipy_does():
    found = solve_ivp(lambda t, y: y**2, (0, 2), [1], tase.Rodas4p)
    assert (found.status, found.t[-1]) == (-1, pytest.approx(1, rel=1e-2))
    with pytest.raises(ZeroDivisionError):
        solve_ivp(lambda t, y: -y if t < 0.5 else 1 / 0, (0, 1), [1], tase.Rodas4p)
    with pytest.raises(ValueError, match=r"jac: has the shape \(1, 1\), but needs \(2, 2\)"):
        solve_ivp(lambda t, y: -y, (0, 1), [1, 2], tase.Rodas4p, jac=lambda t, y: [[1]])
    with pytest.raises(ValueError, match=r"fun: has the shape \(3,\), but needs \(2,\)"):
        solve_ivp(lambda t, y: [1, 2, 3], (0, 1), [1, 2], tase.Rodas4p)


@pytest.mark.parametrize("solver", SOLVERS[:3])
@pytest.mark.parametrize("sign", [1, -1])
def test_long_stiff_steps_are_accurate_inside(solver, sign):
    def fun(t, y):
        return -sign * 1e6 * (y - 2 - np.sin(t)) + np.cos(t)

    times = sign * np.linspace(0, 50, 501)
    found = solve_ivp(fun, (0, times[-1]), [2], solver, t_eval=times, rtol=1e-6, atol=1e-9)
    np.testing.assert_allclose(found.y[0], 2 + np.sin(times), atol=1e-4)


def test_the_clock_may_start_late():
    def run(t0):
        def fun(t, y):
            return -50 * (y - np.sin(t - t0)) + np.cos(t - t0)

        return solve_ivp(fun, (t0, t0 + 10), [0], tase.Auto, rtol=1e-6, atol=1e-8)

    assert len(run(1e6).t) < 2 * len(run(0).t)
    assert (
        "t = 100.99"
        in solve_ivp(lambda t, y: y**2, (100, 102), [1.001], tase.Auto, rtol=1e-8).message
    )
    assert (
        "t = 99.00"
        in solve_ivp(lambda t, y: -(y**2), (100, 98), [1.001], tase.Auto, rtol=1e-8).message
    )
    jump = solve_ivp(lambda t, y: 1e50 / y, (1, 2), [1e6], tase.Auto, t_eval=[1, 2])
    np.testing.assert_allclose(jump.y[0], [1e6, np.sqrt(2e50)], rtol=1e-2)


@pytest.mark.parametrize("solver", SOLVERS)
def test_limits_on_steps_are_kept_exactly(solver):
    stepper = solver(lambda t, y: -0.01 * y, 0, [5], 9, first_step=0.1)
    stepper.step()
    assert stepper.t == 0.1
    stepper.max_step = 0.01
    stepper.step()
    assert 0.005 < stepper.step_size <= 0.01
    stepper.max_step = 1e-19
    assert stepper.step() == stepper.TOO_SMALL_STEP


def test_dense_output_goes_on_beyond_the_end_and_atol_may_be_infinite():
    found = solve_ivp(
        lambda t, y: [y[1], -9.81],
        (0, 1),
        [0, 1],
        tase.Auto,
        max_step=0.01,
        dense_output=True,
        atol=[np.inf, 1e-6],
    )
    times = np.array([1.01, 2])
    np.testing.assert_allclose(
        found.sol(times), [times - 4.905 * times**2, 1 - 9.81 * times], atol=1e-6
    )


@pytest.mark.parametrize("span", [(0, 2), (0, -1)])
def test_a_mass_matrix_may_be_singular(span):
    def rates(t, y):
        return [-2 * y[1], y[1] - y[0] ** 2]

    mass = np.diag([2.0, 0.0])
    start = [0.5, 0.25]
    found = solve_ivp(rates, span, start, method=tase.Rodas4p, mass=mass, rtol=1e-8, atol=1e-10)
    exact = 1 / (2 + span[1])
    np.testing.assert_allclose(found.y[:, -1], [exact, exact**2], rtol=1e-6)


def test_a_limit_on_steps_ends_the_run():
    found = solve_ivp(lambda t, y: np.cos(50 * t) - y, (0, 9), [0], method=tase.Auto, max_steps=7)
    assert not found.success
    assert "max_steps" in found.message
    assert len(found.t) == 8
