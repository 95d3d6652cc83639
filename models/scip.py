"""The SCIP back end. It works on one thread."""

from typing import Any

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, ExprCons, Model, quicksum

from ipmu.models.backends import Ending, Listener, Settings, Status
from ipmu.models.program import Program

_STATUS: dict[str, Status] = {
    "optimal": "optimal",
    "gaplimit": "optimal",
    "infeasible": "infeasible",
    "inforunbd": "infeasible",  # no cost is below 0
    "timelimit": "time_limit",
}
_EVENTS = [
    SCIP_EVENTTYPE.BESTSOLFOUND,
    SCIP_EVENTTYPE.PRESOLVEROUND,
    SCIP_EVENTTYPE.NODESOLVED,
    SCIP_EVENTTYPE.LPEVENT,
    SCIP_EVENTTYPE.ROWADDEDLP,
]


def solve(program: Program, settings: Settings, listener: Listener) -> Ending:
    model = Model()
    model.hideOutput(not settings.log)
    variables = _load(model, program)
    _configure(model, settings)

    def report_incumbent() -> None:
        best = model.getBestSol()
        listener.found(np.array([best[variable] for variable in variables]), model.getSolObjVal(best))

    def on_event(model: Model, event: Any) -> None:
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            report_incumbent()
        elif event.getType() == SCIP_EVENTTYPE.NODEBRANCHED:
            listener.bounded(model.getDualbound())
        if listener.stopped():
            model.interruptSolve()

    model.attachEventHandlerCallback(on_event, _EVENTS)
    try:
        model.optimizeNogil()
    except MemoryError:
        raise
    except Exception as error:  # PySCIPOpt has no class of its own
        raise settings.failure(error) from None
    status = _STATUS.get(model.getStatus(), "stopped")
    if model.getNSols():
        report_incumbent()
    if status != "infeasible" and program.integer.any():
        listener.bounded(model.getDualbound())
    ending = Ending(status, model.getNTotalNodes())
    model.freeProb()
    return ending


def _configure(model: Model, settings: Settings) -> None:
    options = {
        "misc/catchctrlc": False,
        "randomization/randomseedshift": settings.seed,
        "limits/time": settings.seconds_left(),
        "limits/gap": settings.gap,
        **settings.options,
    }
    for name, value in options.items():
        try:
            model.setParam(name, value)
        except (LookupError, TypeError, ValueError):
            raise settings.bad_option(name) from None


def _load(model: Model, program: Program) -> list[Any]:
    variables = [
        model.addVar(vtype="I" if integer else "C", lb=_finite(lower), ub=_finite(upper), obj=cost)
        for integer, lower, upper, cost in zip(
            program.integer, program.lower, program.upper, program.cost, strict=True
        )
    ]
    model.addObjoffset(program.offset)
    starts, columns, values = (
        a.tolist() for a in (program.matrix.indptr, program.matrix.indices, program.matrix.data)
    )
    for row, (lower, upper) in enumerate(zip(program.row_lower, program.row_upper, strict=True)):
        terms = quicksum(values[k] * variables[columns[k]] for k in range(starts[row], starts[row + 1]))
        model.addCons(ExprCons(terms, max(lower, -model.infinity()), min(upper, model.infinity())))

    # SCIP takes only a linear objective, so each product gets a variable that it bounds.
    products = []
    for a, b, cost in zip(*program.bilinear.coords, program.bilinear.data, strict=True):
        product = model.addVar(ub=program.upper[a] * program.upper[b], obj=cost)
        model.addCons(product == variables[a] * variables[b])
        products.append(product)

    if (start := program.start) is not None:
        solution = model.createSol()
        first, second = program.bilinear.coords
        for variable, value in zip(
            variables + products, [*start, *start[first] * start[second]], strict=True
        ):
            solution[variable] = value
        model.addSol(solution)
    return variables


def _finite(bound: float) -> float | None:
    return float(bound) if np.isfinite(bound) else None
