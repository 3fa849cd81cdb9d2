import numpy as np
import pytest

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
        (np.ones((4, 6), complex), "real numbers"),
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
