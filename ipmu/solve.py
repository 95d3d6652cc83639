"""Method names, `auto`, and the check that every result passes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

from ipmu.bnb import BranchAndBound
from ipmu.bnb.method import reduce_model
from ipmu.bnb.search import is_settled_at_a_glance
from ipmu.core import checks
from ipmu.core.cover import forced_medians
from ipmu.core.errors import InputError, NoPlanError, SolverError
from ipmu.core.evaluation import WarmStart, evaluate_start
from ipmu.core.instance import Instance
from ipmu.core.plan import FrozenDict
from ipmu.core.result import Progress, Result
from ipmu.core.run import ROUNDING, SOLVER_TOLERANCE, Method, Run
from ipmu.heuristics import Grasp, Hybrid, KuehnHamburger
from ipmu.heuristics.hybrid import search_hybrid
from ipmu.models import Milp

AUTO_SECONDS = 60.0
_WARM_SHARE = 0.4  # of the time limit, at most
_REDUCTION_SHARE = 0.25  # of what is left then
_SMALL_TABLES = 100_000  # sites * clients
_BRIEF_PATIENCE = 4  # descents without a gain, where more would take longer than the proof itself


@dataclass(frozen=True)
class Auto:
    """The best plan, then the best proof, within the time limit (60 s unless given)."""

    name: ClassVar[str] = "auto"

    def search(self, run: Run) -> None:
        _warm_start(run, True, for_bnb=True)
        BranchAndBound().search(run)


METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        KuehnHamburger(),
        Grasp(),
        Hybrid(),
        Milp("nonlinear"),
        Milp("fl1"),
        Milp("tree"),
        BranchAndBound(),
        Auto(),
    )
}


def as_method(method: Method | str) -> Method:
    """A method's name stands for the method with its default options."""
    if isinstance(method, Method) and not isinstance(method, type):
        return method
    checks.one_of("method", method, list(METHODS))
    return METHODS[str(method)]


def solve(
    instance: Instance,
    method: Method | str = "auto",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    gap: float = 1e-6,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Find a plan. On a time limit or Ctrl-C, return the best plan and bound so far.

    `time_limit` covers the whole call but for first-time compilation. `gap` is the relative distance
    between objective and bound that counts as a proof. `threads` defaults to every core and does not
    change the plan. `progress` is called on the caller's thread, about twenty times a second.
    """
    method = as_method(method)
    return execute(new_run(instance, method, seed, time_limit, gap, threads), method, progress)


def new_run(
    instance: Instance,
    method: Method,
    seed: int = 0,
    time_limit: float | None = None,
    gap: float = 1e-6,
    threads: int | None = None,
    **more: Any,
) -> Run:
    """A run with checked options. Its clock starts now."""
    if not isinstance(instance, Instance):
        raise InputError(f"the instance is a {type(instance).__name__}; make one with ipmu.read(path)")
    if time_limit is None:
        time_limit = AUTO_SECONDS if isinstance(method, Auto) else None
    elif time_limit == float("inf"):
        time_limit = None
    elif not checks.number("the time limit", time_limit):
        raise InputError("the time limit is 0; give a number of seconds above 0")
    return Run(
        instance,
        seed=checks.whole_number("seed", seed, 0),
        time_limit=time_limit,
        gap=checks.number("gap", gap, 0, 1),
        threads=None if threads is None else checks.whole_number("threads", threads, 1),
        **more,
    )


def execute(run: Run, method: Method, progress: Callable[[Progress], None] | None = None) -> Result:
    """Carry out a run, which may already hold routes or a plan, and check what it found."""

    def work() -> None:
        if isinstance(method, Milp):
            method.check_available()
        if isinstance(method, Milp | BranchAndBound):
            _warm_start(run, method.warm_start, for_bnb=isinstance(method, BranchAndBound))
        run.cover()
        if isinstance(method, Milp) and method.reduce and run.start:
            with run.stage(_REDUCTION_SHARE):
                reduce_model(run)
        method.search(run)

    try:
        run.supervise(work, lambda: progress(run.progress()) if progress else None)
    except MemoryError:
        if run.best is None:
            raise InputError("memory ran out before a plan was found; name fewer candidates") from None
        run.warnings.append("Memory ran out, so this is the best plan found until then.")
    return _checked_result(run, method.name)


def _warm_start(run: Run, start: WarmStart, for_bnb: bool) -> None:
    if start is False:
        return
    if start is True:
        run.cover()
        with run.stage(_WARM_SHARE, may_end=lambda: run.best is not None):
            try:
                if for_bnb and run.routes.rank.size <= _SMALL_TABLES and is_settled_at_a_glance(run):
                    search_hybrid(run, most_patience=_BRIEF_PATIENCE)
                else:
                    search_hybrid(run)
            finally:
                run.start = run.best
        return
    run.start = run.offer(evaluate_start(run.instance, start).medians)


def _checked_result(run: Run, name: str) -> Result:
    """Rule 7: the plan comes from the common evaluator, and only a bound makes it optimal."""
    best, bound = run.best, run.bound
    if best is None:
        cause = {"interrupt": "Ctrl-C", "time_limit": "the time limit"}.get(
            run.stopped_by or "", "the method ended"
        )
        remedy = "allow more time, or use the method hybrid with fewer candidates"
        raise NoPlanError(f"no plan was found before {cause}; {remedy}", run.stopped_by)
    if bound is not None:
        if bound > best.objective + SOLVER_TOLERANCE * best.cost_before:
            raise SolverError(
                f"{name} reports the bound {bound:.10g}, above a plan that costs {best.objective:.10g}; "
                "its answer cannot be trusted, so try another method or back end"
            )
        if bound >= best.objective * (1 - ROUNDING):
            bound = best.objective
    optimal = bound is not None and bound >= best.objective * (1 - run.gap)
    routes = run.built_routes
    stubs = forced_medians(run.instance, routes, best.medians) if routes else []
    plan, seconds = best.plan(), run.seconds()
    return Result(
        method=name,
        status="optimal" if optimal else "feasible",
        plan=plan,
        bound=bound,
        seconds=seconds,
        stopped_by=None if optimal and run.stopped_by == "time_limit" else run.stopped_by,
        start_objective=run.start.objective if run.start else None,
        history=(*run.history, Progress(seconds, best.objective, bound)),
        statistics=FrozenDict(run.statistics),
        warnings=(*run.warnings, *stubs),
    )
