"""Walls and axes, on seeded problems that are made from a chosen solution."""

import random
import re
from dataclasses import dataclass, field

import numpy as np
import pytest
import sympy

import tase

AXES = sympy.symbols("x y z")
t, s = sympy.symbols("t s")
COORDINATES = ["cartesian", "cylindrical", "spherical"]
END = 0.2


@dataclass
class Domain:
    dimensions: int
    power: int
    begin: float
    stretches: dict = field(default_factory=dict)

    @classmethod
    def draw(cls, rng):
        dimensions = rng.choice([1, 1, 1, 2, 2, 3])
        power = rng.choice([0, 0, 3 - dimensions, min(1, 3 - dimensions)])
        domain = cls(dimensions, power, rng.choice([0, 0.5]))
        if rng.random() < 0.4:
            domain.stretches[rng.randrange(dimensions)] = sympy.sinh(s) / sympy.sinh(1)
        return domain

    @property
    def axes(self):
        return AXES[: self.dimensions]

    @property
    def has_centre(self):
        return self.power > 0 and self.begin == 0

    def grid(self, points, order):
        grid = {"order": order, "coordinates": COORDINATES[self.power]}
        for index, axis in enumerate(self.axes):
            begin = self.begin if index == 0 else 0
            grid[str(axis)] = {"range": [begin, begin + 1], "points": points + index}
            if index in self.stretches:
                grid[str(axis)]["stretch"] = str(self.stretches[index])
        return grid

    def evaluate(self, text, u, a):
        """Return what an expression is for the solution u, by calculus."""
        area = AXES[0] ** self.power

        def div_grad(coefficient, v):
            return sum((area * coefficient * v.diff(axis)).diff(axis) for axis in self.axes) / area

        names = {"u": u, "a": a, "div_grad": div_grad, "div_grad_harmonic": div_grad}
        names["laplacian"] = lambda v: div_grad(1, v)
        for axis in AXES:
            names[str(axis)] = axis
            for degree in range(1, 5):
                names["d" + str(axis) * degree] = lambda v, by=(axis, degree): v.diff(by)
        return sympy.sympify(text, locals=names)

    def on_points(self, expression, result, time=0):
        mesh = np.meshgrid(*(result[str(axis)] for axis in self.axes), indexing="ij")
        return sympy.lambdify([*self.axes, t], expression)(*mesh, time) + 0 * mesh[0]


def draw_terms(rng, domain):
    """Return an equation, the conditions that a wall may have, and the most order that it has."""
    first = [["u"], ["dx(u)"], ["n*dx(u) + 2*u"], ["n*dx(u) + u^3/4"]]
    both = [["u", "dx(u)"], ["u", "dxx(u)"], ["dx(u)", "dxxx(u)"]]
    choices = [
        ("laplacian(u)", first, 4),
        ("laplacian(u^2)/4", first, 4),
        ("a*laplacian(u)", first, 4),
        ("div_grad(a*u, u)", first, 2),
        ("div_grad_harmonic(a, u)", first, 2),
    ]
    if not domain.has_centre:
        choices.append(
            (
                "dx(a*u*dx(u))"
                + " + dyy(u)" * (domain.dimensions > 1)
                + " + dzz(u)" * (domain.dimensions > 2),
                first,
                4,
            )
        )
    if domain.dimensions == 1 and not domain.has_centre:
        choices += [("-dxxxx(u)/10", both, 4), ("-dxx(a*dxx(u))/10", both, 4)]
    if domain.dimensions > 1 and not domain.has_centre:
        choices.append(("laplacian(u) + dx(dy(u))", first, 4))
    equation, conditions, order = rng.choice(choices)
    return equation + rng.choice(["", " - x*dx(u)", " - dx(x*u^2)/4", " - u^3"]), conditions, order


@pytest.mark.parametrize("seed", range(48))
def test_a_chosen_solution_is_approached_at_full_order(seed):
    rng = random.Random(seed)
    domain = Domain.draw(rng)
    equation, conditions, most = draw_terms(rng, domain)
    order = rng.choice([2, 4, 4])
    x = AXES[0]
    u = sympy.cos(2 * x + (0 if domain.has_centre else rng.uniform(0, 3))) * sympy.cos(t + 0.5)
    for axis in domain.axes[1:]:
        u *= sympy.cos(1.5 * axis + rng.uniform(0, 3))
    u += 2
    a = 1 + sympy.cos(x) * sympy.cos(domain.axes[-1]) / 2

    walls = {}
    for axis in domain.axes:
        walls[str(axis)] = {"u": {}}
        for side, normal in (("left", "(-1)"), ("right", "1")):
            texts = [
                text.replace("n", normal).replace("x", str(axis)) for text in rng.choice(conditions)
            ]
            if not (axis == x and side == "left" and domain.has_centre):
                zero = [f"{text} - ({domain.evaluate(text, u, a)})" for text in texts]
                walls[str(axis)]["u"][side] = {"zero": zero}
    source = u.diff(t) - domain.evaluate(equation, u, a)
    is_table = rng.random() < 0.5 and re.search(r"\ba\b", equation)

    errors = []
    for points in [(32, 64), (16, 32), (10, 20)][domain.dimensions - 1]:
        given = {"grid": domain.grid(points, order), "initial": {"u": str(u.subs(t, 0))}}
        positions = tase.solve(
            tase.Problem(equations={"u": "0"}, walls={axis: {} for axis in walls}, **given), 1
        )
        if is_table:
            given["tables"] = {"a": domain.on_points(a, positions)}
        else:
            given["definitions"] = {"a": str(a)}
        problem = tase.Problem(equations={"u": f"{equation} + {source}"}, walls=walls, **given)
        result = tase.solve(problem, END, rtol=1e-10)
        error = result["u"][0] - domain.on_points(u, result, END)
        errors.append(np.sqrt((error**2).mean()))
    assert np.log2(errors[0] / errors[1]) > min(order, most) - 0.5, (equation, domain, errors)


@pytest.mark.parametrize("seed", range(36))
@pytest.mark.filterwarnings("ignore::tase.ResolutionWarning")  # a total is kept on any grid
def test_the_total_changes_by_what_passes_the_walls(seed):
    rng = random.Random(seed)
    domain = Domain.draw(rng)
    diffusion = rng.choice(
        [
            "laplacian(u)",
            "laplacian(u^2)/4",
            "div_grad(u + x, u)",
            "div_grad_harmonic(where(x < 0.7, 1, 5), u)",
            "laplacian(u^3/9 - 0.01*laplacian(u))",
        ]
    )
    weight = ["1", "x", "x^2"][domain.power]
    drift = rng.choice(
        ["0", f"dx({weight}*u^2)/{weight}", f"dx_upwind({weight}*u, u, {weight})/{weight}"]
    )
    mixed = " + dy(dx(u))/4" if domain.dimensions > 1 else ""
    points = rng.randrange(7, 12)
    grid = domain.grid(points, rng.choice([2, 4]))

    # The size of each cell along each axis.
    sizes = []
    for index in range(domain.dimensions):
        centres = (np.arange(points + index) + 0.5) / (points + index)
        stretch = domain.stretches.get(index, s)
        size = sympy.lambdify(s, stretch.diff(s))(centres) + 0 * centres
        radius = domain.begin + sympy.lambdify(s, stretch)(centres)
        sizes.append(size / len(centres) * radius ** (domain.power if index == 0 else 0))
    walls = {}
    gain = 0
    for index, axis in enumerate(domain.axes):
        walls[str(axis)] = {"u": {}}
        for side, inwards in (("left", 1), ("right", -1)):
            if index == 0 and side == "left" and domain.has_centre:
                continue
            flux = rng.uniform(-1, 1)
            wall = {"flux": f"{flux}*2*t"} | ({"slope": 0.1} if "0.01" in diffusion else {})
            walls[str(axis)]["u"][side] = wall
            area = np.prod([size.sum() for other, size in enumerate(sizes) if other != index])
            radius = domain.begin + (side == "right")
            gain += inwards * flux * END**2 * area * radius ** (domain.power if index == 0 else 0)

    problem = tase.Problem(
        equations={"u": f"{diffusion} - {drift}{mixed}"},
        grid=grid,
        walls=walls,
        initial={"u": f"2 + cos(3*x)*cos({domain.axes[-1]})"},
    )
    result = tase.solve(problem, times=[0, END], method="rodas4p", step=END / 40)
    change = result["u"][1] - result["u"][0]
    for size in sizes:
        change = np.tensordot(size, change, 1)
    assert change == pytest.approx(gain, abs=1e-11), (diffusion, drift, domain)


def test_outputs_and_tables_follow_a_stretched_axis(tmp_path):
    text = """
        equations.u = "q"
        tables.q = "q.csv"
        grid.x = { range = [1, 3], points = 8, stretch = "(s + s^2)/2" }
        walls.x = {}
        initial.u = "x"
        """
    (tmp_path / "p.toml").write_text(text)
    centres = (np.arange(8) + 0.5) / 8
    x = 1 + centres + centres**2
    np.savetxt(tmp_path / "q.csv", np.c_[x, x**2], delimiter=",", header="x,q", comments="")
    result = tase.solve(tase.Problem.load(tmp_path / "p.toml"), 1)
    np.testing.assert_allclose(result["x"], x)
    np.testing.assert_allclose(result["u"][0], x + x**2)
    even = 1 + 2 * centres
    np.savetxt(tmp_path / "q.csv", np.c_[even, x], delimiter=",", header="x,q", comments="")
    with pytest.raises(ValueError, match="stretched axis"):
        tase.Problem.load(tmp_path / "p.toml")


def test_a_picture_follows_a_stretched_axis():
    pytest.importorskip("matplotlib").use("Agg")
    axis = {"range": [0, 1], "points": 60}
    problem = tase.Problem(
        equations={"u": "0"},
        grid={"x": axis | {"stretch": "sinh(4*s)/sinh(4)"}, "y": axis},
        walls={"x": {}},
        initial={"u": "x"},
    )
    row = tase.solve(problem, 1).plot().axes[0].images[0].get_array()[0]
    np.testing.assert_allclose(row, np.linspace(0, 1, len(row)), atol=0.04)
