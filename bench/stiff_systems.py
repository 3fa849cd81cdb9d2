"""Three stiff systems, as keywords of solve_ivp. The tests use them too."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Vector = NDArray[np.float64]


def robertson() -> dict[str, Any]:
    """Return Robertson's kinetics, with an event where half of the first species is gone."""

    def fun(t: float, y: Vector) -> list[float]:
        slow, fast = 0.04 * y[0] - 1e4 * y[1] * y[2], 3e7 * y[1] ** 2
        return [-slow, slow - fast, fast]

    def jac(t: float, y: Vector) -> list[list[float]]:
        a, b, c = 1e4 * y[2], 1e4 * y[1], 6e7 * y[1]
        return [[-0.04, a, b], [0.04, -a - c, -b], [0, c, 0]]

    events = [lambda t, y: y[0] - 0.5]
    return {"fun": fun, "jac": jac, "t_span": (0, 1e5), "y0": [1, 0, 0], "events": events}


def van_der_pol() -> dict[str, Any]:
    """Return the oscillator with mu = 1000, with an event at each change of sign."""

    def fun(t: float, y: Vector) -> list[float]:
        return [y[1], 1000 * (1 - y[0] ** 2) * y[1] - y[0]]

    def jac(t: float, y: Vector) -> list[list[float]]:
        return [[0, 1], [-2000 * y[0] * y[1] - 1, 1000 * (1 - y[0] ** 2)]]

    return {
        "fun": fun,
        "jac": jac,
        "t_span": (0, 3000),
        "y0": [2, 0],
        "events": [lambda t, y: y[0]],
    }


def brusselator(side: int, dimensions: int) -> dict[str, Any]:
    """Return the Brusselator on a periodic line or square, with all u before all v."""
    shift = sparse.csr_array(np.roll(np.eye(side), 1, axis=0))
    diffusion: Any = 0.02 * side**2 * (shift + shift.T - 2 * sparse.eye_array(side))
    if dimensions == 2:
        diffusion = sparse.kronsum(diffusion, diffusion, format="csr")
    places = np.meshgrid(*[2 * np.pi * np.arange(side) / side] * dimensions)
    n = side**dimensions
    linear = sparse.block_diag([diffusion, diffusion], format="csr")

    def fun(t: float, y: Vector) -> Vector:
        u, v = y[:n], y[n:]
        rates: Vector = linear @ y + np.concatenate([1 + (u * v - 4) * u, (3 - u * v) * u])
        return rates

    def jac(t: float, y: Vector) -> Any:
        u, v = y[:n], y[n:]
        diagonals: Any = [np.concatenate([2 * u * v - 4, -u * u]), u * u, 3 - 2 * u * v]
        return linear + sparse.diags_array(diagonals, offsets=[0, n, -n], format="csr")

    y0 = np.concatenate([1 + np.sin(places[0]).ravel() / 2, 3 + np.cos(places[-1]).ravel()])
    return {"fun": fun, "jac": jac, "t_span": (0, 10), "y0": y0, "events": [lambda t, y: y[0] - 2]}
