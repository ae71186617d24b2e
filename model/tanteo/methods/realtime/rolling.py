"""A day rolled step by step, over one or more actual paths."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
import xarray as xr

from tanteo.audit.real_time import Forecast, audit_roll
from tanteo.common.arrays import Floats
from tanteo.common.errors import InputError, SolverError
from tanteo.common.names import suggestion
from tanteo.common.progress import progress
from tanteo.inputs.actual import Actual, read_paths
from tanteo.inputs.firm_values import FirmValues
from tanteo.market.arguments import prepared, refuse_limits
from tanteo.market.hull.search import EXACT
from tanteo.market.lagrangian import Lagrangian
from tanteo.market.profits import all_prices
from tanteo.market.results import labelled, note_unphysical, recorded
from tanteo.market.schedule import Arrays, with_totals
from tanteo.methods.pricing.api import commit
from tanteo.methods.pricing.outcome import apply_rule
from tanteo.methods.realtime.diary import DONE, diary_of, done_in, entry_of, moments_of
from tanteo.methods.realtime.horizon import Day
from tanteo.methods.realtime.models import MODELS, Model, Options
from tanteo.methods.realtime.operating import Operator
from tanteo.methods.realtime.pools import Pools
from tanteo.methods.realtime.settlement import settle
from tanteo.results.variables import as_variables
from tanteo.solvers.program import NoSolutionError
from tanteo.solvers.settings import SolverSettings
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.window import with_cyclic_levels_fixed

File = str | PathLike[str]


def roll(
    case: Case,
    model: str,
    actual: File | Sequence[File] | None = None,
    theta: FirmValues = 0.0,
    *,
    window: int | None = None,
    prune: bool = False,
    anchor: bool = False,
    voll: float | None = None,
    solver: SolverSettings | None = None,
) -> xr.Dataset:
    """Rolling real-time prices under `restricted`, `conditional-dual` or `conditional-clearing`.

    `actual` names one or more demand tables; with none, the forecast comes true. The result
    follows the first, and has the prices of each and the return on a virtual bid over them all.
    `window` is how many steps back and ahead the pricing looks. `prune` bars retroactive starts of
    units that no commitment has used, and `anchor` ties present output to the actual dispatch.
    """
    market, settings = prepared(case, voll, solver)
    refuse_limits(market, "roll")
    if model not in MODELS:
        raise InputError(f"There is no model '{model}'. {suggestion(str(model), list(MODELS))}")
    options = Options(window, prune, anchor)
    files = [actual] if isinstance(actual, str | PathLike) else actual or []
    paths = read_paths(list(map(Path, files)), market)
    day_ahead = commit(case, theta, voll=voll, solver=solver)
    dispatch = solve_dispatch(market, day_ahead, paths, settings)
    return solve_roll(market, day_ahead, dispatch, model, paths, options, settings)


def solve_dispatch(
    case: Case, day_ahead: xr.Dataset, paths: Sequence[Actual], settings: SolverSettings
) -> xr.Dataset:
    """What is done and intended on each path, which is the same under every model."""
    pools, diaries = (
        Pools(with_cyclic_levels_fixed(case, day_ahead), day_ahead["unit_markup"].values),
        [],
    )
    with Solver(settings) as solver:
        for path in paths:
            day, entries = Day(pools.fleet, pools.markup, path), []
            operator = Operator(day, pools.joined(_sold(day_ahead, path)), solver)
            with progress(f"Dispatching the steps of {path.name}", path.hours.size) as advance:
                for moment in operator:
                    entries.append(entry_of(day, moment))
                    advance()
            diaries.append(diary_of(entries, operator.schedule))
    result = recorded(xr.concat(diaries, "path"), "real_time_dispatch", solver)
    return result.assign_attrs(gap=float(result["step_gap"].max()))


def _sold(day_ahead: xr.Dataset, path: Actual) -> Arrays:
    return {name: day_ahead[name].values[..., path.forecast_step] for name in DONE}


def solve_roll(
    case: Case,
    day_ahead: xr.Dataset,
    dispatch: xr.Dataset,
    model: str,
    paths: Sequence[Actual],
    options: Options,
    settings: SolverSettings,
) -> xr.Dataset:
    case, markup = with_cyclic_levels_fixed(case, day_ahead), day_ahead["unit_markup"].values
    # The gap asked for is the commitments'. Any gap in a hull would pass for a change of price.
    rule = "restricted" if model == "restricted" else "convex-hull"
    quoted = apply_rule(case, rule, day_ahead, day_ahead, replace(settings, gap=EXACT))
    ahead = all_prices(quoted)[:, paths[0].forecast_step]
    pools, cases, results = Pools(case, markup), [], []
    with Solver(settings) as solver:
        solver.inherit(day_ahead.attrs, quoted.attrs, dispatch.attrs)
        for at, path in enumerate(paths):
            diary, sold = dispatch.isel(path=at), _sold(day_ahead, path)
            pricing = MODELS[model](Day(pools.fleet, pools.markup, path), ahead, options, solver)
            _price_each_step(pricing, model, diary)
            day = Day(case, markup, path)
            done = pools.shared(day.case, done_in(diary), sold)
            note_unphysical(day.case, done, solver)
            gap = max(day_ahead.attrs["gap"], dispatch.attrs["gap"], pricing.gap)
            cases.append(day.case)
            results.append(_settled(day, sold, ahead, done, pricing, gap))
    prices = np.array([result["price"] for result in results])
    over_paths = {
        "is_consistent": all(result["is_consistent"] for result in results),
        "path_price": prices,
        "virtual_bid_return": prices.mean(axis=0) - ahead[:-1],
    }
    result = results[0].assign(as_variables(over_paths))
    gap = max(day.attrs["gap"] for day in results)
    if gap > max(settings.gap, 1e-8):
        widest = f"the widest gap is {gap:.2g}, not {settings.gap:g}"
        solver.note(f"Some steps ran out of time: {widest}.")
    result = recorded(result, "roll", solver, model=model, **vars(options))
    forecast = Forecast(day_ahead, quoted, paths[0].forecast_step)
    return audit_roll(cases, forecast, results[1:], result.assign_attrs(model=model, gap=gap))


def _price_each_step(pricing: Model, model: str, diary: xr.Dataset) -> None:
    actual = pricing.day.actual
    with progress(f"Pricing the steps of {actual.name}", actual.hours.size) as advance:
        for moment in moments_of(pricing.day, diary):
            pricing.solver.clock.restart()  # each step's pricing is a model of its own
            try:
                pricing.price(moment)
            except NoSolutionError:
                when = actual.labels[moment.now]
                raise SolverError(
                    f"At time {when}, {model} found no price that clears. Set voll."
                ) from None
            advance()


def _settled(
    day: Day, sold: Arrays, ahead: Floats, done: Arrays, pricing: Model, gap: float
) -> xr.Dataset:
    pricing.solver.clock.restart()
    market = Lagrangian(day.case, day.markup, pricing.solver)
    arrays = with_totals(day.case, done) | settle(market, sold, ahead, done, pricing.prices)
    return labelled(day.case, arrays).assign_attrs(gap=gap)
