"""Select lines: first a quick answer beside LPMSI's, and then the proof that it is best."""

import math
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from importlib.util import find_spec
from typing import Any, Literal, Unpack, get_args

import numpy as np

from qpmsi_core import solver
from qpmsi_core.arrays import Ints
from qpmsi_core.errors import AmbiguousInputError, InfeasibleError, InputError
from qpmsi_core.notes import Note, Rank, caution
from qpmsi_core.population import Population
from qpmsi_core.problem import Problem, build_problem
from qpmsi_core.selection.conflicts import explain_infeasible
from qpmsi_core.selection.result import GainTarget, Selection, Solver
from qpmsi_core.selection.suggestion import at_suggested_k, cost_warning, with_better_setting
from qpmsi_core.selection.to_solver import solve_above_index, solve_for_gain, solve_with_penalty
from qpmsi_core.settings import (
    SUGGESTED,
    SavedSettings,
    SettingKeywords,
    Settings,
    checked_number,
    lists_fields,
    merged,
)
from qpmsi_core.solver import NOTHING_FOUND, Deadline, Solution, checked, improved, tightened, warm_up

Progress = Callable[[Selection], None]
Engine = Literal["fast", "reference"]

# CVXPY writes out every entry of G as a term of its own.
MAX_REFERENCE_LINES = 1500
_SECONDS_TO_PROVE_LPMSI = 10  # it is nearly always proven already


@lists_fields(Settings)
def select(
    population: Population,
    settings: Settings | None = None,
    *,
    time_limit: float = 10,
    engine: Engine = "fast",
    start: Iterable[Sequence[str]] = (),
    progress: Progress | None = None,
    stop: threading.Event | None = None,
    **choices: Unpack[SettingKeywords],
) -> Selection:
    """Select the set of lines with the best balance of gain and diversity. k sets the balance.

    Parameters:
        population: the data, from `load`.
        settings, **choices: what to select, as `Settings`, as the keywords below, or both. Keywords win.
        time_limit: seconds for the proof. With 0, you get the search's answer and a quick bound.
        engine: "reference" solves the paper's model as written, with CVXPY and SCIP alone. It is slow.
        start: earlier selections, as lists of IDs. The answer is no worse than any that still fits, and the
            first wins a tie. If none fits, the result's `warnings` say so.
        progress, stop: as for `prove`.

    Returns:
        A `Selection`. Its status is "optimal" only if that is proven.

    Raises:
        AmbiguousInputError: no goal is stated. Its `columns` are the traits to choose from.
        InputError: a setting does not fit the data. A trait file alone needs k=0.
        InfeasibleError: no selection meets the requirements.

    Example:
        >>> selection = select(example_population(), size=30, maximize=["Yield_t_ha"], minimize=["Rust_pct"])
        >>> len(selection.lines), selection.status
        (30, 'optimal')
    """
    problem = build_problem(population, merged(settings, choices))
    starts = [each for each in start if len(each)]
    best = solve(problem, starts, time_limit=time_limit, engine=engine, progress=progress, stop=stop)
    return _noting_misfit(best, starts)


def solve(
    problem: Problem,
    starts: Iterable[Sequence[str]] = (),
    *,
    time_limit: float = 0,
    engine: str = "fast",
    progress: Progress | None = None,
    stop: threading.Event | None = None,
) -> Selection:
    """Do the work of `select`, for a problem that is already checked."""
    time_limit = checked_time_limit(time_limit)
    if engine not in get_args(Engine):
        raise InputError(f"engine must be 'fast' or 'reference', not {engine!r}.", option="engine")
    if not (problem.has_relationships or problem.trade_off.is_gain_alone):
        question = (
            "There is only a trait file, so gain cannot be traded against relatedness. "
            "That needs markers, a pedigree or a relationship matrix."
        )
        raise AmbiguousInputError.about("k", question, {0: "Select for gain alone (LPMSI)"})
    if engine == "reference":
        _check_reference_engine(problem)
    if problem.trade_off.way == SUGGESTED:
        selection = no_worse_than(suggested(problem, stop), _positions(problem, starts))
    else:
        selection = _quick_selection(problem, _positions(problem, starts), stop)
    if engine == "reference":
        return _by_reference(selection, Deadline(time_limit, stop))
    return prove(selection, time_limit=time_limit, progress=progress, stop=stop)


def restore(problem: Problem, saved: SavedSettings, *, exactly: bool, **options: Any) -> Selection:
    """Return saved lines as a selection. If they no longer fit, others are selected, with a warning.

    With `exactly`, as for a project, they stay even if better ones are found, since seed may have been
    ordered. So do lines that were edited by hand. Others only win a tie. `options` are those of `solve`.
    """
    lines = saved.lines
    best = solve(problem, [lines], **options)
    if (exactly or saved.by_hand) and (kept := with_lines(best, lines)):
        return replace(kept, afresh=best, edited_from=lines if saved.by_hand else ())
    return _noting_misfit(best, [lines] if lines else [])


def _noting_misfit(best: Selection, starts: Sequence[Sequence[str]]) -> Selection:
    is_lost = bool(starts) and not any(with_lines(best, lines) for lines in starts)
    return replace(best, lost_saved_lines=True) if is_lost else best


def prove(
    selection: Selection,
    *,
    time_limit: float = 10,
    progress: Progress | None = None,
    stop: threading.Event | None = None,
) -> Selection:
    """Work on the bound, and on better lines, until the selection is proven best or the time is up.

    Parameters:
        selection: where to start.
        time_limit: seconds to spend.
        progress: called a few times a second with the best selection so far.
        stop: set it, from any thread, to get the best selection so far.

    Returns:
        A `Selection` that is no worse, with a bound that is no higher.

    Raises:
        InputError: the time limit is not a number of 0 or more.
    """
    if checked_time_limit(time_limit) == 0 or selection.solution.proven:
        return selection

    def report(solution: Solution) -> None:
        if progress is not None:
            progress(replace(selection, solution=solution))

    report(selection.solution)
    warm_up()
    solution = solver.prove(selection.program, selection.solution, time_limit, stop=stop, report=report)
    return replace(selection, solution=solution)


def with_lines(best: Selection, lines: Sequence[str]) -> Selection | None:
    """Return exactly these lines with the bound of `best`, or None if they do not meet its requirements."""
    for members in _positions(best.problem, [lines]):
        solution = improved(best.program, NOTHING_FOUND, members)
        if solution.members is not None:
            bounded = tightened(best.program, solution, best.solution.bound)
            kept = replace(best, solution=replace(bounded, discredited=best.solution.discredited))
            return kept if set(lines) == set(best.lines) else kept.beside(best.baseline)
    return None


def checked_time_limit(seconds: float) -> float:
    return seconds if seconds == math.inf else checked_number("time_limit", seconds, least=0)


def _positions(problem: Problem, selections: Iterable[Sequence[str]]) -> list[Ints]:
    """Return the positions of the lines, for each selection that has the right size and only candidates."""
    positions = {line: position for position, line in enumerate(problem.lines)}
    found = [[positions.get(line, -1) for line in lines] for lines in selections]
    return [np.sort(members) for members in found if len(members) == problem.size and min(members) >= 0]


def _check_reference_engine(problem: Problem) -> None:
    if len(problem.lines) > MAX_REFERENCE_LINES:
        message = f"The reference engine takes at most {MAX_REFERENCE_LINES:,} candidates."
        raise InputError(f"{message} Use the fast engine.", option="engine")
    if find_spec("cvxpy") is None:
        raise InputError(
            "The reference engine needs the package CVXPY, which is not installed: it may have no build for "
            "this Python yet. Use the fast engine, or install QPMSI with an older Python.",
            option="engine",
        )


def _by_reference(quick: Selection, deadline: Deadline) -> Selection:
    """Solve the same program again with the reference engine."""
    from qpmsi_core.solver.scip.reference import solve_reference  # CVXPY takes a second to import

    solution = solve_reference(quick.program, deadline)
    if solution.members is None:
        raise InputError(
            f"The reference engine found no selection in {deadline.seconds:g} s, though one exists. "
            "Give it more time, or use the fast engine.",
            option="time_limit",
        )
    # Where SCIP has no bound yet, or a worse selection than one that is known, it must not claim more.
    bound = (
        quick.solution.bound if math.isinf(solution.bound) else max(solution.bound, quick.solution.objective)
    )
    return replace(quick, solution=tightened(quick.program, replace(solution, bound=math.inf), bound))


def _quick_selection(
    problem: Problem, starts: Sequence[Ints] = (), stop: threading.Event | None = None
) -> Selection:
    """Return lines no worse than any of `starts` that fits. Raises InfeasibleError if none are found."""
    baseline = lpmsi(problem, starts, stop)
    if problem.trade_off.is_gain_alone:
        return no_worse_than(baseline, starts)
    if problem.trade_off.way == "max_gain_loss":
        proof = solver.prove(baseline.program, baseline.solution, _SECONDS_TO_PROVE_LPMSI, stop=stop)
        baseline = replace(baseline, solution=proof)
        least_index = baseline.objective - abs(baseline.objective) * problem.trade_off.value / 100
        answer = solve_above_index(problem, least_index, baseline.members, stop)
        found = Selection(problem, *answer, GainTarget(least_index, proof.proven), solver=_SOLVER)
    else:
        found = Selection(problem, *solve_with_penalty(problem, starts, stop), solver=_SOLVER)
    return _with_lines_or_reason(problem, no_worse_than(found, starts), stop).beside(baseline)


def lpmsi(problem: Problem, starts: Sequence[Ints] = (), stop: threading.Event | None = None) -> Selection:
    """Return the baseline: the highest total index under the same requirements. It is solved only once."""
    for_gain = problem.at_k(0)

    def solve() -> Selection:
        found = Selection(for_gain, *solve_for_gain(for_gain, stop), solver=_SOLVER)
        if found.solution.members is None:
            found = _with_lines_or_reason(problem, no_worse_than(found, starts), stop)
        return found

    known = problem.solved.once("lpmsi", solve, stop)
    return known if known.settings == for_gain.settings else replace(known, problem=for_gain)


def suggested(problem: Problem, stop: threading.Event | None = None) -> Selection:
    """Return the selection at the suggested k of the problem's measure. It is searched for only once."""
    baseline, name = lpmsi(problem, stop=stop), f"suggested {problem.settings.measure}"
    return problem.solved.once(name, lambda: at_suggested_k(baseline, stop), stop)


def recommended(problem: Problem, stop: threading.Event | None = None) -> Selection:
    """Return the selection by gene diversity at its suggested k; with a supplied G, by relatedness."""
    if not problem.has_relationships:
        return lpmsi(problem, stop=stop)
    return suggested(problem.at_k(0, problem.population.recommended_measure), stop)


def cost_of_fixing(selection: Selection, stop: threading.Event | None = None) -> Note | None:
    """Where the user's own lines leave little choice, compare them with the selection without them."""
    problem = selection.problem
    if not problem.has_little_choice:
        return None
    free = problem.without([each for each in problem.requirements if each.fixed_places])
    try:
        other = free.solved.once(f"at {free.trade_off!r}", lambda: solve(free, stop=stop), stop)
    except InfeasibleError:  # only forced lines may fail a culling level
        return None
    if set(other.lines) == set(selection.lines):
        return None
    figures = f"the gain would be {other.metrics.M:.3g} sd, not {selection.metrics.M:.3g}"
    if other.diversity.kept is not None and selection.diversity.kept is not None:
        figures += f", and gene diversity {other.diversity.kept:.1%}, not {selection.diversity.kept:.1%}"
    elif other.metrics.V is not None:
        figures += f", and relatedness {other.metrics.V:.3g}, not {selection.metrics.V:.3g}"
    fixed = f"Your own lines take {problem.fixed_places:,} of the {problem.size:,} places"
    return caution(f"{fixed}. With a free choice, {figures}.", rank=Rank.MERIT)


def advice_for(selection: Selection) -> Note | None:
    """Warn of a large loss of predicted gain, and offer the recommended setting if that does better."""
    warning = cost_warning(selection)
    return warning and with_better_setting(warning, selection, recommended(selection.problem))


_SOLVER = Solver((cost_of_fixing, advice_for), lpmsi)


def _with_lines_or_reason(problem: Problem, found: Selection, stop: threading.Event | None) -> Selection:
    if found.solution.members is None:
        raise explain_infeasible(problem, proven=found.solution.proven, stop=stop)
    return found


def no_worse_than(found: Selection, starts: Sequence[Ints]) -> Selection:
    """Return the best of the selection and the starts that fit. The first start wins a tie."""
    program, solution, best = found.program, found.solution, NOTHING_FOUND
    for members in starts:
        best = improved(program, best, members)
    if solution.objective > best.objective + program.tolerance or best.members is None:
        return found
    solution = replace(solution, members=best.members, objective=best.objective)
    return replace(found, solution=checked(program, solution, solution.bound))
