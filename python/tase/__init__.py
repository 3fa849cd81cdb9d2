"""Stiff PDEs and ODE systems, integrated in time on a CPU or a GPU.

State a PDE as a `Problem` and call `solve`, or give `Rodas4p` or `Auto` to SciPy's `solve_ivp`.
"""

from typing import TYPE_CHECKING, Any

from . import _core
from ._optional import require
from .analysis import Analysis, analyze
from .convergence import Convergence, converge
from .device import DeviceArray
from .errors import (
    AccuracyWarning,
    BackendError,
    CompilerError,
    Error,
    FileError,
    FitWarning,
    InputError,
    IntegrationError,
    Interrupted,
    OutOfMemoryError,
    ResolutionWarning,
    StabilityWarning,
    TaseWarning,
)
from .fitting import Fit, fit
from .problem import Problem
from .result import Resolution, Result, Statistics
from .run import solve

if TYPE_CHECKING:
    from .ivp import Auto as Auto
    from .ivp import ImexBdf as ImexBdf
    from .ivp import Rodas4p as Rodas4p
    from .ivp import Rodas5p as Rodas5p
    from .ivp import Ros34pw2 as Ros34pw2

__version__: str = _core.version
METHODS: tuple[str, ...] = tuple(_core.method_names())

__all__ = [
    "METHODS",
    "AccuracyWarning",
    "Analysis",
    "BackendError",
    "CompilerError",
    "Convergence",
    "DeviceArray",
    "Error",
    "FileError",
    "Fit",
    "FitWarning",
    "InputError",
    "IntegrationError",
    "Interrupted",
    "OutOfMemoryError",
    "Problem",
    "Resolution",
    "ResolutionWarning",
    "Result",
    "StabilityWarning",
    "Statistics",
    "TaseWarning",
    "analyze",
    "converge",
    "fit",
    "solve",
]


def __getattr__(name: str) -> Any:
    """Import SciPy only for those who ask for one of its solvers."""
    if name not in ("Auto", "ImexBdf", "Rodas4p", "Rodas5p", "Ros34pw2"):
        raise AttributeError(f"module 'tase' has no attribute {name!r}")
    require("scipy", f"tase.{name}")
    from . import ivp

    return getattr(ivp, name)
