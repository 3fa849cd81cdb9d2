"""The program's pictures, read back."""

import base64
import io
import re
import subprocess

import numpy as np
import pytest
from matplotlib import pyplot

DRIFT = """
equations.u = "-c*dx(u)"
parameters.c = 1
initial.u = "exp(-200*(x - 0.2)^2)"
run.t_end = 0.6
grid.x = { range = [0, 1], points = 128 }
"""
PLANE = DRIFT + "grid.y = { range = [0, 0.5], points = 4 }\nwalls.y = {}\n"


@pytest.fixture
def draw(program, tmp_path):
    def run(text, option, *more, name="picture.svg"):
        (tmp_path / "p.toml").write_text(text)
        command = [program, "run", "p.toml", "--backend", "cpu", option, name, *more]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
        return (tmp_path / name).read_bytes()

    return run


def images(svg):
    found = re.findall(rb'base64,([^"]*)', svg)
    return [pyplot.imread(io.BytesIO(base64.b64decode(data)))[..., 1] for data in found[:-1]]


@pytest.mark.parametrize(
    "more",
    [
        (),
        ("--sweep", "c=1:0.2:3"),
        ("--save-every", "0.25", "--output", "u.npy"),
        ("--method", "etdrk4", "--steps", "3"),
        ("--steps", "999"),
    ],
)
def test_a_drifting_pulse_is_a_straight_line(draw, more):
    (image,) = images(draw(DRIFT, "--plot", *more))
    times = 0.6 * (np.arange(len(image))[::-1] + 0.5) / len(image)
    np.testing.assert_allclose(image.argmax(axis=1) / 128, 0.2 + times, atol=0.012)


def test_a_picture_does_not_change_the_result(draw, tmp_path):
    draw(DRIFT.replace("-c*", "0.01*dxx(u) - c*u*"), "--plot", "--output", "drawn.npy")
    plain = draw(DRIFT.replace("-c*", "0.01*dxx(u) - c*u*"), "--output", name="plain.npy")
    assert plain == (tmp_path / "drawn.npy").read_bytes()


def test_an_animation_moves_evenly_and_keeps_its_proportions(draw):
    svg = draw(PLANE, "--animate")
    peaks = [image[0].argmax() / 128 for image in images(svg)]
    np.testing.assert_allclose(peaks, np.linspace(0.2, 0.8, 41), atol=0.012)
    width, height = re.search(rb'<image [^>]*width="([\d.]+)" height="([\d.]+)"', svg).groups()
    assert float(width) == 2 * float(height)


def test_the_axis_of_a_rod_ends_at_its_walls(draw):
    svg = draw(DRIFT + "walls.x = {}", "--plot", "--t-end", "0.01").decode()
    left, width = map(float, re.search(r'<image x="([\d.]+)"[^>]*width="([\d.]+)"', svg).groups())
    ticks = {
        label: float(x) for x, label in re.findall(r'x="([\d.]+)"[^>]*"middle" >([\d.]+)<', svg)
    }
    assert (ticks["0"], ticks["1"]) == (left, left + width)


def test_a_long_title_fits(draw):
    names = [f"coefficient_{i}" for i in range(30)]
    text = DRIFT.replace("-c*", "-c*" + "*".join(names) + "*") + "".join(
        f"parameters.{name} = 1\n" for name in names
    )
    lines = re.findall(r'font-size="13">([^<]*)<', draw(text, "--plot").decode())
    assert max(map(len, lines)) * 0.6 * 13 < 660
    assert lines[-1].endswith("rtol 1e-06")


def test_a_png_is_the_same_picture(draw):
    image = pyplot.imread(io.BytesIO(draw(DRIFT, "--plot", name="picture.png")))
    assert image.shape[:2] == (860, 1320)
    middle = image[2 * 220, 2 * 70 : 2 * 550, 1]  # at t = 0.3
    assert (middle.argmax() / 2 + 4) / 490 == pytest.approx(0.5, abs=0.02)
