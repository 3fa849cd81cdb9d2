"""SymPy's expressions as text. Only this module imports SymPy, and only once it has been used."""

from typing import Any

from sympy.printing.str import StrPrinter


class _Printer(StrPrinter):  # type: ignore[misc]
    """The parser takes what SymPy prints, but for these numbers."""

    def _print_Float(self, number: Any) -> str:
        return repr(float(number))  # with all its digits

    # E and the like may be names of the user's.
    _print_Exp1 = _print_EulerGamma = _print_GoldenRatio = _print_Catalan = _print_Float


def to_text(expression: Any) -> str:
    """Return it in the language of problem files."""
    return str(_Printer().doprint(expression))
