"""Solves each example problem, and rewrites docs/gallery.md and its pictures."""

from pathlib import Path

import matplotlib
import numpy as np
import tomllib
from matplotlib import pyplot
from PIL import Image

import tase

ROOT = Path(__file__).parents[2]
HEAD = """# Gallery

Each of these is `tase run FILE`, at the default tolerance. A line is drawn over space and time,
and a plane at its last time. `scripts/docs gallery` writes this page.

| Problem | Its first field |
|---|---|
"""


def row_for(path: Path) -> str:
    """Draw a problem's picture, and return its row of the table."""
    problem = tase.Problem.load(path)
    result = tase.solve(problem, backend="cpu", check=False)
    drawn = result
    if len(result.coordinates) == 1:
        drawn = tase.solve(
            problem, times=np.linspace(0, result.t[-1], 150), backend="cpu", check=False
        )
    figure = drawn.plot(problem.fields[0])
    picture = ROOT / "docs/gallery" / f"{path.stem}.png"
    figure.savefig(picture, dpi=70)
    pyplot.close(figure)
    Image.open(picture).convert("RGB").quantize(128).save(picture, optimize=True)

    text = path.read_text(encoding="utf-8")
    tables = tomllib.loads(text)
    lines = [f"**[{path.name}](../examples/problems/{path.name})**"]
    lines.append(" ".join(line[2:] for line in text.splitlines() if line.startswith("# ")))
    lines += [f"`d{name}/dt = {rate}`" for name, rate in tables["equations"].items()]
    lines += [f"`{name} = {value}`" for name, value in tables.get("definitions", {}).items()]
    lines += [f"`{value} = 0`" for value in tables.get("constraints", {}).values()]
    choice = result.statistics.choice.split(", from t")[0]
    lines.append(f"`auto` took {result.statistics.steps} steps, and chose {choice}.")
    cell = "<br>".join(lines).replace("|", "\\|")
    return f"| {cell} | ![{path.stem}](gallery/{picture.name}) |\n"


if __name__ == "__main__":
    matplotlib.use("Agg")
    (ROOT / "docs/gallery").mkdir(exist_ok=True)
    rows = [row_for(path) for path in sorted((ROOT / "examples/problems").glob("*.toml"))]
    (ROOT / "docs/gallery.md").write_text(HEAD + "".join(rows), encoding="utf-8")
