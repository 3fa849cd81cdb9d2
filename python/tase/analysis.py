"""Whether a step is stable."""

import math
from dataclasses import dataclass

from . import _core, _document
from ._arguments import as_positive, matrix_for
from .errors import InputError
from .problem import Problem, require_problem

# Beyond a line, the full report factorises matrices that fill in.
MOST_UNKNOWNS_OF_A_REPORT = 10_000


@dataclass(frozen=True)
class Analysis:
    """The stability of a problem that is linearised at its initial state.

    `answer` is "yes", "no" or "undecided": for the step that was given, or else for every step.
    Only a proof gives "yes" or "no". `condition` is what gave it, and `advice` is what to change.
    `unconditional` is the answer for every step, and all steps up to `certified_step` are proved
    stable. What was not established is None.
    """

    answer: str
    condition: str
    advice: str
    looks_unstable: bool
    looks_slowed: bool = False
    spectral_radius: float | None = None
    suggested_kappa: float | None = None
    suggested_step: float | None = None
    unconditional: str = "undecided"
    certified_step: float | None = None
    critical_step: float | None = None
    sufficient_kappa: float | None = None
    notes: tuple[str, ...] = ()


def analyze(
    problem: Problem,
    *,
    method: str = "ros34pw2",
    step: float | None = None,
    matrix: str | None = None,
    kappa: float = 1,
) -> Analysis:
    """Judge fixed steps of a method.

    Args:
        problem: What is linearised, at its initial state.
        method: A TASE-RK or Rosenbrock method, or with a step also "etdrk4".
        step: The step to judge, for which an automatic A is chosen too.
        matrix: A, as for `solve`.
        kappa: A factor on A.
    """
    require_problem(problem)
    options = _core.Options()
    options.method = str(method)
    options.step = (problem.t_end or 1) / 100 if step is None else as_positive("step", step)
    state = problem._real_state()
    is_large = state.ndim > 2 and math.prod(state.shape) > MOST_UNKNOWNS_OF_A_REPORT
    if step is None and is_large:
        raise InputError(f"step: is needed beyond {MOST_UNKNOWNS_OF_A_REPORT} unknowns on a plane")
    if options.needs_tolerance or options.method == "auto":
        raise InputError(f"method: {method} chooses its own steps, so name another to judge")

    with _document.naming(problem._owners):
        a = matrix_for(matrix, kappa, options)
        if step is not None and (is_large or options.method == "etdrk4"):
            solver = _core.Solver([problem._file], a, options)
            return _gather(solver.check(state)[0], None)
        if a.is_automatic:
            a = _core.choose_matrix(problem._file, state, options).scaled(kappa)
        splitting = _core.Splitting(problem._file, a, state)
        check = None if step is None else splitting.check_step(options)
        return _gather(check, splitting.analyze(options))


def _gather(check: _core.StepCheck | None, report: _core.StabilityReport | None) -> Analysis:
    verdict = check.verdict if check else report.unconditional if report else _core.Verdict()
    return Analysis(
        answer=verdict.answer.name,
        condition=verdict.condition,
        advice=verdict.advice,
        looks_unstable=check.looks_unstable if check else verdict.answer.name == "no",
        looks_slowed=check.looks_slowed if check else False,
        spectral_radius=check.spectral_radius if check else None,
        suggested_kappa=check.suggested_kappa if check else None,
        suggested_step=check.suggested_step if check else None,
        unconditional=report.unconditional.answer.name if report else "undecided",
        certified_step=report.certified_step if report else None,
        critical_step=report.critical_step if report else None,
        sufficient_kappa=report.sufficient_kappa if report else None,
        notes=tuple(report.notes) if report else (),
    )
