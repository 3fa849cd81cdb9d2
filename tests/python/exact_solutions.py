"""Errors against solutions that are known as formulas."""

import re
from pathlib import Path

import numpy as np

EXACT = Path(__file__).parents[1] / "exact"


def values_of(formula, result):
    """Return it on the result's grid, at its last time."""
    grids = np.meshgrid(*result.coordinates.values(), indexing="ij")
    names = {**vars(np), "max": np.maximum, "i": 1j, "t": result.t[-1]}
    return eval(formula.replace("^", "**"), names | dict(zip("xyz", grids, strict=False)))


def error_of(result, field, formula):
    exact = values_of(formula, result)
    return np.linalg.norm(result[field][-1] - exact) / np.linalg.norm(exact)


def true_error(path, result):
    """Return the error against the solution in the file's comment."""
    return error_of(result, *re.search(r"# exact: (\w+) = (.*)", path.read_text()).groups())
