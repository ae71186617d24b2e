"""The work behind each rule. Each function takes the `snakemake` object of a script."""

import gc
import json
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, wraps
from pathlib import Path
from typing import Any

import xarray as xr

from tanteo.common.errors import log
from tanteo.common.files import write_csv
from tanteo.common.messages import plain_messages
from tanteo.common.names import listing
from tanteo.inputs.read import read_case
from tanteo.results.netcdf import read_dataset, write_dataset
from tanteo.solvers.settings import SolverSettings
from tanteo.system.case import Case
from tanteo.system.scaling import scenario_case


class Job:
    def __init__(self, snakemake: Any) -> None:
        self.input, self.output = snakemake.input, Path(snakemake.output[0])
        self.settings: dict[str, Any] = json.loads(snakemake.params.settings)
        self.threads: int = snakemake.threads

    @cached_property
    def case(self) -> Case:
        return scenario_case(read_case(self.input.case), self.settings)

    @property
    def solver(self) -> SolverSettings:
        return SolverSettings(**self.settings["solver"], threads=self.threads)

    def read(self, name: str) -> xr.Dataset:
        return read_dataset(Path(self.input[name]))

    def write(self, result: xr.Dataset) -> None:
        settings = json.loads(result.attrs["settings"]) | self.settings
        write_dataset(result.assign_attrs(settings=json.dumps(settings)), self.output)
        solvers = listing(result.attrs["solvers"].split()) or "tanteo itself"
        threads = f" on {self.threads} threads" * (self.threads > 1)
        log.info(f"solved by {solvers}{threads}, to a gap of {result.attrs['gap']:.1e}.")


def _job(work: Callable[[Job], None]) -> Callable[[Any], None]:
    @wraps(work)
    def run(snakemake: Any) -> None:
        gc.set_threshold(200_000)  # building a model makes many objects, and little garbage
        label = " ".join([*snakemake.wildcards[:1], Path(snakemake.output[0]).stem])
        with plain_messages(label, Path(snakemake.log[0])):
            work(Job(snakemake))
        gc.freeze()  # spares the last collection, at exit

    return run


# Each job imports its own module, since starting Python is much of a short job's time.


@_job
def levels(job: Job) -> None:
    from tanteo.inputs.metered.levels import load_levels
    from tanteo.inputs.metered.settings import Metering

    write_csv(load_levels(job.settings["file"], Metering(**job.settings["metering"])), job.output)


@_job
def case(job: Job) -> None:
    data = read_case(job.settings["case"], demand=next(iter(job.input), None)).data
    write_dataset(data.assign_attrs(settings=json.dumps(job.settings)), job.output)


@_job
def relaxed(job: Job) -> None:
    from tanteo.methods.equilibrium.relaxed import solve_relaxed

    job.write(solve_relaxed(job.case, job.settings["theta"], job.solver))


@_job
def discrete(job: Job) -> None:
    from tanteo.methods.equilibrium.discrete import solve_discrete

    job.write(solve_discrete(job.case, job.read("relaxed"), job.solver))


@_job
def auxiliary(job: Job) -> None:
    from tanteo.methods.equilibrium.auxiliary import solve_auxiliary

    penalty, scale = job.settings["penalty"], job.settings["penalty_scale"]
    job.write(solve_auxiliary(job.case, job.read("relaxed"), penalty, scale, job.solver))


@_job
def commitment(job: Job) -> None:
    from tanteo.market.profits import unit_markups
    from tanteo.methods.pricing.commitment import solve_commitment

    job.write(solve_commitment(job.case, unit_markups(job.case, job.read("relaxed")), job.solver))


@_job
def pricing(job: Job) -> None:
    from tanteo.methods.pricing.outcome import apply_rule

    schedule, rule, options = job.read("commitment"), job.settings["rule"], job.settings["options"]
    markup = schedule["unit_markup"].values
    job.write(apply_rule(job.case, rule, markup, schedule, job.solver, **options))


@_job
def roll(job: Job) -> None:
    from tanteo.inputs.actual import read_paths
    from tanteo.methods.realtime.models import Options
    from tanteo.methods.realtime.rolling import solve_roll

    given = job.settings
    files = list(map(Path, given["actual"]))
    paths = read_paths(files, read_case(job.input.case))
    paths = [replace(own, demand_mw=own.demand_mw * given["scale"]["demand"]) for own in paths]
    day_ahead, options = job.read("commitment"), Options(**given["options"])
    job.write(solve_roll(job.case, day_ahead, given["model"], paths, options, job.solver))


@_job
def exchange(job: Job) -> None:
    from tanteo.methods.decentral.exchange import solve_exchange

    job.write(solve_exchange(job.case, job.read("commitment"), job.solver))


@_job
def bid(job: Job) -> None:
    from tanteo.methods.decentral.bidding import bid as best_bids

    job.write(best_bids(**job.settings["bid"]))


@_job
def comparison(job: Job) -> None:
    from tanteo.results.study import Study
    from tanteo.study.outputs import write_tables

    write_tables(Study(job.output.parent, job.settings["config"], job.settings["scenarios"]))


@_job
def report(job: Job) -> None:
    from tanteo.results.study import Study
    from tanteo.study.outputs import write_documents

    write_documents(Study(job.output.parent, job.settings["config"], job.settings["scenarios"]))
