"""What every job does around its own work: check what it reads, and record what it writes."""

import gc
import json
import logging
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from tanteo.common.errors import InputError, log
from tanteo.common.files import unwritable, writing_only_if
from tanteo.common.messages import plain_messages, quietly
from tanteo.common.names import listing
from tanteo.results.netcdf import read_dataset, read_stored_case, write_dataset
from tanteo.results.records import Origin, Records, text_digest, with_origin, write_origin_beside
from tanteo.results.study import Study
from tanteo.solvers.settings import SolverSettings
from tanteo.study.digests import digest
from tanteo.study.fits import all_with_calibration, with_calibration
from tanteo.study.logs import job_messages
from tanteo.study.runs import is_orphan
from tanteo.system.case import Case
from tanteo.system.reduced_case import ReducedCase
from tanteo.system.reducing import is_reduced
from tanteo.system.scaling import scenario_case
from tanteo.system.tree import Tree, on_tree

if TYPE_CHECKING:
    from tanteo.inputs.actual import Actual


class Job:
    def __init__(self, snakemake: Any) -> None:
        told = snakemake.params.job
        self.input, self.output = snakemake.input, Path(snakemake.output[0])
        self.settings: dict[str, Any] = json.loads(told["settings"])
        self.threads: int = snakemake.threads
        self._folder = Path(told["folder"])
        records = Records(self._folder)
        for name, wanted in told["inputs"].items():
            if wanted and not records.is_made_with(name, wanted):
                raise InputError(
                    f"{self._folder / name} was made from other settings or data than this run's. "
                    "Run the study again."
                )
        self.origin = Origin(text_digest(told["settings"]), records.stamps(told["inputs"]))
        self.settings = with_calibration(self.settings, self._folder)

    @cached_property
    def stored_case(self) -> Case:
        return read_stored_case(Path(self.input.case))

    @cached_property
    def case(self) -> Case:
        return scenario_case(self.stored_case, self.settings)

    @property
    def case_with_hours(self) -> Case:
        """The scenario's case, with any chronology that its load levels were made from."""
        if not is_reduced(self.stored_case):
            return self.case
        from tanteo.inputs.read import read_case

        with quietly():  # the job that stores the case gives its warnings
            hours = read_case(json.loads(self.stored_case.data.attrs["settings"])["case"])
        return ReducedCase(self.case.data, scenario_case(hours, self.settings))

    @cached_property
    def tree(self) -> Tree:
        from tanteo.inputs.tree import read_tree

        with quietly():  # its warnings were given before the study began
            return read_tree(self.settings["tree"], self.stored_case)

    @cached_property
    def grown_case(self) -> Case:
        """The scenario's case on its tree."""
        return on_tree(self.case, self.tree)

    @property
    def actual_paths(self) -> list["Actual"]:
        """Scaled as the scenario's forecast is."""
        from tanteo.inputs.actual import read_paths

        paths = read_paths(list(map(Path, self.settings["actual"])), self.stored_case)
        scale = self.settings["scale"]["demand"]
        return [replace(actual, demand_mw=actual.demand_mw * scale) for actual in paths]

    @property
    def solver(self) -> SolverSettings:
        return SolverSettings(**self.settings["solver"], threads=self.threads)

    @property
    def study(self) -> Study:
        scenarios = all_with_calibration(self.settings["scenarios"], self._folder)
        return Study(self._folder, self.settings["config"], scenarios, stamps=self.origin.sources)

    def read(self, name: str) -> xr.Dataset:
        return read_dataset(Path(self.input[name]))

    def store(self, data: xr.Dataset, settings: dict[str, Any]) -> None:
        described = data.assign_attrs(settings=json.dumps(settings))
        write_dataset(with_origin(described, self.origin), self.output)

    def write(self, result: xr.Dataset) -> None:
        self.store(result, json.loads(result.attrs["settings"]) | self.settings)
        solvers = listing(result.attrs["solvers"].split()) or "tanteo itself"
        threads = f" on {self.threads} threads" * (self.threads > 1)
        log.info(f"solved by {solvers}{threads}, to a gap of {result.attrs['gap']:.1e}.")

    def check_that_it_may_write(self) -> None:
        _end_if_orphan()
        if digest(map(Path, paths := self.settings["paths"])) != self.settings["files"]:
            which = paths[0] if len(paths) == 1 else f"One of {listing(paths)}"
            raise InputError(f"{which} changed while the study ran. Run the study again.")


def as_job(work: Callable[[Job], None]) -> Callable[[Any], None]:
    """Makes a function of a script's `snakemake` object."""

    @wraps(work)
    def run(snakemake: Any) -> None:
        _end_if_orphan()  # before it opens a log that is now another job's
        gc.set_threshold(200_000)  # building a model makes many objects, and little garbage
        logging.raiseExceptions = False  # on a full disk, each message would bring a traceback
        output = Path(snakemake.output[0])
        label = " ".join([*snakemake.wildcards[:1], output.stem])
        try:
            with job_messages(label, Path(snakemake.log[0])):
                job = Job(snakemake)
                with writing_only_if(job.check_that_it_may_write):
                    work(job)
                    if output.suffix != ".nc":
                        write_origin_beside(output, job.origin)
        except OSError as error:  # of the log, or of a library's scratch file
            with plain_messages(label):
                raise unwritable(Path(error.filename or output), error) from error
        gc.freeze()  # spares the last collection, at exit

    return run


def _end_if_orphan() -> None:
    # Not as a failure: on a cluster, Snakemake would then delete the newer run's result.
    if is_orphan():
        sys.exit(0)
