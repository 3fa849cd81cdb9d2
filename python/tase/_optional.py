"""Packages that only some features need."""

import importlib


def require(package: str, feature: str) -> None:
    """Raise an ImportError that says what to install, unless the package is there."""
    try:
        importlib.import_module(package)
    except ImportError as error:
        raise ImportError(f"{feature} needs {package}: pip install {package}") from error
