import copy
import pickle

import numpy as np
import pytest
import sympy
import xarray

import tase

GRID = {"x": {"range": [0, 1], "points": 4}, "y": {"range": (0, np.float32(2)), "points": 6}}


def decay(table, start):
    equations = {"u": "-a*u + 0*laplacian(u)"}
    return tase.Problem(equations=equations, tables={"a": table}, grid=GRID, initial={"u": start})


@pytest.mark.parametrize(
    "form",
    [
        np.asfortranarray,
        lambda a: a.tolist(),
        lambda a: a.astype(">f4"),
        lambda a: a.astype(np.int16),
        lambda a: np.repeat(a[::-1], 2, axis=1)[::-1, ::2],
    ],
)
def test_any_array_like_is_taken(form):
    rate, start = np.arange(24.0).reshape(4, 6) % 5, np.arange(24.0).reshape(4, 6)
    result = tase.solve(decay(form(rate), form(start)), 0.5, rtol=1e-9)
    np.testing.assert_allclose(result["u"][-1], start * np.exp(-0.5 * rate), atol=1e-7)


def test_the_callers_arrays_are_neither_changed_nor_followed():
    start = np.ones((4, 6))
    problem = decay(start, start)
    tase.solve(problem, 1)
    assert (start == 1).all()
    start[:] = 7
    assert (problem.initial_state() == 1).all()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (np.ones((6, 4)), r"has the shape \(6, 4\), but needs \(4, 6\)"),
        (np.full((4, 6), np.nan), r"nan at the index \(0, 0\)"),
        ([[1, 2], [3]], "real numbers"),
        (np.ma.masked_all((4, 6)), "masked"),
    ],
)
def test_a_bad_array_is_named(values, message):
    with pytest.raises(ValueError, match=r"initial\['u'\].*" + message):
        decay(np.ones((4, 6)), values)
    with pytest.raises(tase.InputError, match=r"tables\['a'\].*" + message):
        decay(values, 0)


def test_a_table_is_real_and_an_initial_value_need_not_be():
    turned = np.full((4, 6), 1 + 2j)
    with pytest.raises(tase.InputError, match=r"tables\['a'\].*real numbers"):
        decay(turned, 0)
    result = tase.solve(decay(np.ones((4, 6)), turned), 1, rtol=1e-9)
    np.testing.assert_allclose(result["u"][0], turned / np.e, rtol=1e-7)


@pytest.mark.parametrize(
    ("equation", "message"),
    [("dxx(v)", "'v'"), ('u"\n[run]\nt_end = "1', ""), (None, "number or an expression")],
)
def test_a_mistake_names_its_keyword(equation, message):
    with pytest.raises(tase.InputError, match=r"^equations\['u'\]: .*" + message):
        tase.Problem(equations={"u": equation}, grid=GRID, initial={"u": 0})


def test_replace_leaves_the_first_as_it_was(burgers):
    other = burgers.replace(parameters={"eps": 2}, points=9)
    assert (other.parameters, other.shape) == ({"eps": 2}, (9,))
    assert (burgers.parameters, burgers.shape) == ({"eps": 0.1}, (64,))
    with pytest.raises(tase.InputError, match="no 'esp'"):
        burgers.replace(parameters={"esp": 1})
    with pytest.raises(tase.InputError, match="24 values, but the grid has 25"):
        decay(np.ones((4, 6)), 0).replace(points=(5, 5)).initial_state()


def test_a_missing_file_is_an_os_error(tmp_path):
    with pytest.raises(OSError, match=r"none\.toml"):
        tase.Problem.load(tmp_path / "none.toml")


def test_replace_takes_numbers_and_expressions(burgers):
    x = burgers.coordinates["x"]
    assert (burgers.replace(initial={"u": 2}).initial_state() == 2).all()
    other = burgers.replace(initial={"u": x}).replace(initial={"u": "eps*x"}, points=128)
    np.testing.assert_allclose(other.replace(parameters={"eps": 3}).initial_state()[0, ::2], 3 * x)
    np.testing.assert_allclose(burgers.initial_state()[0], np.sin(x), atol=1e-15)
    with pytest.raises(tase.InputError, match=r"initial: 'u'.*unknown name 'q'"):
        burgers.replace(initial={"u": "q"})


@pytest.mark.filterwarnings("ignore::tase.ResolutionWarning")
def test_a_problem_pickles_with_all_that_was_replaced(root):
    rate = np.arange(24.0).reshape(4, 6) % 5
    rod = tase.Problem.load(root / "examples/problems/rod.toml")
    for problem in (decay(rate, rate), rod.replace(points=9, initial={"u": "x^2"})):
        for other in (pickle.loads(pickle.dumps(problem)), copy.deepcopy(problem)):
            np.testing.assert_array_equal(tase.solve(other, 1).state, tase.solve(problem, 1).state)


def test_labels_place_an_array():
    axis = {"range": [0, 1], "points": 4}
    problem = tase.Problem(
        equations={"u": 0}, grid={"x": axis, "y": axis}, initial={"u": "x + 9*y"}
    )
    state = problem.initial_state()[0]
    labelled = xarray.DataArray(state, dims=("x", "y"), coords=problem.coordinates)
    for form in (labelled.T, labelled.T[::-1], labelled.T.to_pandas()):
        np.testing.assert_array_equal(
            problem.replace(initial={"u": form}).initial_state()[0], state
        )
    with pytest.raises(tase.InputError, match="has the dimensions"):
        problem.replace(initial={"u": labelled.rename(y="time")})
    with pytest.warns(tase.TaseWarning, match="its x runs from 5"):
        problem.replace(initial={"u": labelled.assign_coords(x=labelled.x + 5)})


def test_sympys_objects_are_taken():
    x, t, modulus = sympy.symbols("x t E")
    u = sympy.Function("u")(x, t)
    rate = modulus * u.diff(x, 2) + sympy.Piecewise((u / sympy.E, x < 9), (0, True))
    problem = tase.Problem(
        equations={u: rate},
        parameters={modulus: sympy.Rational(1, 3)},
        grid={"x": {"range": [0, 2 * sympy.pi], "points": 128}},
        initial={u: sympy.cos(x) * sympy.Float(0.1234567890123456789)},
    )
    assert problem.initial_state()[0, 0] == 0.1234567890123456789
    found = tase.solve(problem.replace(initial={"u": sympy.cos(x)}), 1, rtol=1e-9)["u"][0, 0]
    assert found == pytest.approx(np.exp(1 / np.e - 1 / 3), rel=1e-6)


def test_a_parameter_that_nothing_reads_is_warned_of():
    with pytest.warns(tase.TaseWarning, match="nothing reads the parameter 'D'"):
        idle = tase.Problem(equations={"u": 1}, parameters={"D": 1}, grid=GRID, initial={"u": 0})
    with pytest.warns(tase.TaseWarning, match="sweep: nothing reads"):
        tase.solve(idle, 1, sweep={"D": [1, 2]})
