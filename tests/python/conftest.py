import os
import sys
from pathlib import Path

import pytest

# A problem file's kernels are loaded later, and call the emulator inside the module.
_flags = sys.getdlopenflags()
if "TASE_EMULATED" in os.environ:
    sys.setdlopenflags(_flags | os.RTLD_GLOBAL)
import tase  # noqa: E402

sys.setdlopenflags(_flags)
os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[2]


@pytest.fixture(scope="session")
def program():
    return os.environ.get("TASE_PROGRAM", "tase")


@pytest.fixture(scope="session")
def burgers():
    return tase.Problem(
        equations={"u": "eps*dxx(u) - dx(u^2)/2"},
        parameters={"eps": 0.1},
        grid={"x": {"range": [0, "2*pi"], "points": 64}},
        initial={"u": "sin(x)"},
    )
