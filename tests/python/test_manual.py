"""Runs the manual's code blocks. One that follows <!-- PATH --> is quoted from a tested file."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from matplotlib import pyplot

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- (\S+) -->\n)?^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
MATRIX = "%%MatrixMarket matrix array real general\n2 2\n-2\n1\n{}\n-3\n"


def run_command(line, program):
    words = shlex.split(line, comments=True)
    if words == ["scripts/test"]:
        return  # it is what runs this
    if words[0] == "mpirun":
        words = words[3:]  # tests/ranks shows that the ranks change no output
    assert words[0] in ("tase", "scripts/run"), f"no test runs {line}"
    done = subprocess.run([program, *words[1:]], capture_output=True, text=True)
    assert done.returncode == 0, f"{line}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_its_blocks_run(page, program, tmp_path, monkeypatch):
    program = shutil.which(program)
    monkeypatch.chdir(tmp_path)
    Path("examples").symlink_to(ROOT / "examples")
    Path("J.mtx").write_text(MATRIX.format(0.5))
    Path("A.mtx").write_text(MATRIX.format(1))
    text = page.read_text(encoding="utf-8")
    blocks = BLOCK.findall(text)
    assert 2 * len(blocks) == text.count("```")
    names = {}
    for source, language, code in blocks:
        if source:
            assert code in (ROOT / source).read_text(encoding="utf-8")
        elif language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "sh":
            for line in code.splitlines():
                run_command(line, program)
        else:
            assert language == "text", f"no test runs this block:\n{code}"
    pyplot.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_its_links_lead_somewhere(page):
    prose = re.sub(r"`[^`]*`", "", page.read_text(encoding="utf-8"))
    for name, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_gallery_has_every_example():
    gallery = (ROOT / "docs/gallery.md").read_text(encoding="utf-8")
    examples = [path.name for path in (ROOT / "examples/problems").glob("*.toml")]
    assert sorted(re.findall(r"\*\*\[(.*?)\]", gallery)) == sorted(examples)
