"""The work behind each rule. Each function takes the `snakemake` object of a script."""

from collections.abc import Callable
from pathlib import Path

import xarray as xr

from tanteo.common.files import write_csv
from tanteo.common.messages import quietly
from tanteo.results.netcdf import read_dataset
from tanteo.results.risk import in_expectation
from tanteo.study.job import Job, as_job
from tanteo.system.changes import changes_in
from tanteo.system.scaling import scaled_case, scenario_case

# Each job imports its own module, since starting Python is much of a short job's time.


@as_job
def levels(job: Job) -> None:
    from tanteo.inputs.metered.advice import advising
    from tanteo.inputs.metered.levels import load_levels
    from tanteo.inputs.metered.settings import Metering

    with advising("keys"):
        write_csv(
            load_levels(job.settings["file"], Metering(**job.settings["metering"])), job.output
        )


@as_job
def case(job: Job) -> None:
    from tanteo.inputs.read import read_case

    read = read_case(job.settings["case"], demand=job.input.demand or None)
    if job.settings["levels"] is not None:
        from tanteo.inputs.reduce import reduce

        read = reduce(read, **job.settings["levels"])
    job.store(read.data, job.settings)


@as_job
def relaxed(job: Job) -> None:
    from tanteo.methods.equilibrium.hours_check import (
        checked_against_hours,
        warn_if_hours_disagree,
        with_warning,
    )
    from tanteo.methods.equilibrium.relaxed import solve_relaxed
    from tanteo.methods.stochastic.plan import solve_plan

    case, theta = job.case_with_hours, job.settings["theta"]
    if job.settings["tree"]:
        plan = solve_plan(job.case, job.grown_case, theta, job.solver)
        job.write(with_warning(plan, warn_if_hours_disagree(case, theta, job.solver)))
    else:
        job.write(checked_against_hours(case, solve_relaxed(case, theta, job.solver), job.solver))


@as_job
def stochastic(job: Job) -> None:
    from tanteo.methods.stochastic.outlook import solve_outlook

    plan, information = job.read("relaxed"), job.settings["information"]
    job.write(
        solve_outlook(
            job.case, job.grown_case, plan, job.solver, information=information, tree=job.tree
        )
    )


@as_job
def nodes(job: Job) -> None:
    from tanteo.methods.stochastic.nodes import node_model, solve_part
    from tanteo.study.trees import parts_of

    given, part = job.settings, parts_of(job.tree, job.stored_case)[job.settings["part"]]
    model = node_model(job.case, job.grown_case, given["model"], given)
    before = _planned(job, "before", given["model"])
    job.write(solve_part(job.grown_case, before, model, part, job.solver))


def _planned(job: Job, before: str, model: str) -> xr.Dataset:
    """The input named `before`, which a `model` follows. A commitment's plan has no offers."""
    if model != "commitment":
        return job.read(before)
    from tanteo.methods.equilibrium.relaxed import relaxed_without_offers

    planned = job.grown_case if job.settings["tree"] else job.case
    return relaxed_without_offers(planned, job.read(before), job.solver)


def _or_gathered(before: str) -> Callable[[Callable[[Job], None]], Callable[[Job], None]]:
    """With a tree, the job joins what `nodes` solved from the input that is named `before`."""

    def decorate(work: Callable[[Job], None]) -> Callable[[Job], None]:
        def run(job: Job) -> None:
            if not job.settings["tree"]:
                return work(job)
            from tanteo.methods.stochastic.nodes import gathered

            parts = [read_dataset(Path(file)) for file in job.input.parts]
            return job.write(gathered(job.grown_case, _planned(job, before, work.__name__), parts))

        return run

    return decorate


@as_job
@_or_gathered("relaxed")
def discrete(job: Job) -> None:
    from tanteo.methods.equilibrium.discrete import solve_discrete

    job.write(solve_discrete(job.case, job.read("relaxed"), job.solver))


@as_job
@_or_gathered("relaxed")
def auxiliary(job: Job) -> None:
    from tanteo.methods.equilibrium.auxiliary import solve_auxiliary

    penalty, scale = job.settings["penalty"], job.settings["penalty_scale"]
    job.write(solve_auxiliary(job.case, job.read("relaxed"), penalty, scale, job.solver))


@as_job
@_or_gathered("relaxed")
def commitment(job: Job) -> None:
    from tanteo.market.plan import plan_of
    from tanteo.methods.pricing.commitment import solve_commitment

    plan = plan_of(job.case, _planned(job, "relaxed", "commitment"))
    job.write(solve_commitment(job.case, plan, job.solver))


@as_job
@_or_gathered("commitment")
def pricing(job: Job) -> None:
    from tanteo.methods.pricing.outcome import apply_rule

    schedule, rule, options = job.read("commitment"), job.settings["rule"], job.settings["options"]
    job.write(apply_rule(job.case, rule, schedule, schedule, job.solver, **options))


@as_job
def real_time_dispatch(job: Job) -> None:
    from tanteo.methods.realtime.rolling import solve_dispatch

    job.write(solve_dispatch(job.case, job.read("commitment"), job.actual_paths, job.solver))


@as_job
def roll(job: Job) -> None:
    from tanteo.methods.realtime.models import Options
    from tanteo.methods.realtime.rolling import solve_roll

    solved = job.read("commitment"), job.read("real_time_dispatch")
    model, options = job.settings["model"], Options(**job.settings["options"])
    job.write(solve_roll(job.case, *solved, model, job.actual_paths, options, job.solver))


@as_job
def exchange(job: Job) -> None:
    from tanteo.methods.decentral.exchange import solve_exchange

    job.write(solve_exchange(job.case, job.read("commitment"), job.solver))


@as_job
def power(job: Job) -> None:
    from tanteo.methods.power.api import solve_power

    before, theta = scaled_case(job.stored_case, job.settings), job.settings["theta"]
    changes = changes_in(before, job.settings)
    job.write(solve_power(before, changes, theta, job.solver, job.read("market")))


@as_job
def backtest(job: Job) -> None:
    from tanteo.methods.backtest.comparison import compared
    from tanteo.methods.dispatch.choice import solve_model

    plain = job.stored_case.with_voll(job.settings["voll"])
    market = in_expectation(job.read("market"), job.case)
    job.write(compared(plain, market, solve_model(market.attrs["content"], plain, 0.0, job.solver)))


@as_job
def dispatch(job: Job) -> None:
    from tanteo.methods.dispatch.api import dispatch as solve

    job.write(solve(job.case, job.settings["theta"], solver=job.solver))


@as_job
def simulate(job: Job) -> None:
    from tanteo.inputs.read import read_case
    from tanteo.methods.hourly.api import run_of, solve_into
    from tanteo.methods.hourly.run import Rolling
    from tanteo.results.limits import stored_limits

    given, options = job.settings, dict(job.settings["options"])
    with quietly():  # the job that stores the case gives its warnings
        hours = scenario_case(read_case(given["case"]), given)
    span = options.pop("from"), options.pop("until")
    rolling = Rolling(**options)
    run = run_of(hours, given["theta"], rolling, job.solver, *span)
    # The study may keep its case on load levels alone, and the report needs the hours' spans.
    solve_into(run, job.output, lambda found: job.write(found.assign(stored_limits(hours, found))))


@as_job
def calibrate(job: Job) -> None:
    from tanteo.methods.backtest.calibration import calibrate as fit
    from tanteo.study.fits import cases_to_fit

    given = job.settings
    cases = cases_to_fit(given["cases"], given["levels"])
    job.write(
        fit(
            cases,
            given["costs"],
            offers=given["offers"],
            hourly=given["hourly"],
            voll=given["voll"],
            solver=job.solver,
        )
    )


@as_job
def bid(job: Job) -> None:
    from tanteo.methods.decentral.bidding import bid as best_bids

    job.write(best_bids(**job.settings["bid"]))


@as_job
def comparison(job: Job) -> None:
    from tanteo.study.outputs import write_tables

    write_tables(job.study)


@as_job
def report(job: Job) -> None:
    from tanteo.study.outputs import write_documents

    write_documents(job.study)
