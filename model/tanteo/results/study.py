"""A study's folder, and what belongs to it."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from tanteo.common.errors import InputError, log
from tanteo.common.files import whole_file
from tanteo.common.names import listing
from tanteo.results.migration import migrated_config, migrated_scenario
from tanteo.results.netcdf import (
    FORMAT_VERSION,
    known_format,
    read_dataset,
)
from tanteo.results.records import text_digest
from tanteo.results.risk import in_expectation, is_by_node
from tanteo.system.case import Case
from tanteo.system.changes import Changes, changes_in
from tanteo.system.scaling import scenario_case

CONTENTS = "study.json"
CALIBRATION = "calibration.nc"
CHRONOLOGY = "chronology.nc"  # only where case.nc is on load levels and the dispatch needs hours
# Written in its place when some scenarios failed, so that Snakemake still sees work to do.
PARTIAL_CONTENTS = "study-partial.json"


class Scenario:
    """Its results are read when first asked for, and go when it does."""

    def __init__(self, study: "Study", name: str) -> None:
        self.name, self._study = name, study
        self.settings: dict[str, Any] = study.scenarios[name]
        self._read: dict[str, xr.Dataset] = {}
        self._expected: dict[str, xr.Dataset] = {}

    def __getitem__(self, result: str) -> xr.Dataset:
        """On the case's own steps. With a tree, that is the expected value over its nodes."""
        if not is_by_node(stored := self.stored(result)):
            return stored
        if result not in self._expected:
            self._expected[result] = in_expectation(stored, self.case)
        return self._expected[result]

    def stored(self, result: str) -> xr.Dataset:
        """By node if there is a tree, as a product such as price times demand needs."""
        if result not in self._read:
            self._read[result] = self._study.read(f"{self.name}/{result}.nc")
        return self._read[result]

    @cached_property
    def case(self) -> Case:
        return scenario_case(self._study.case, self.settings)

    @cached_property
    def chronology(self) -> Case:
        """The case that the dispatch was solved from."""
        hours = self._study.chronology
        return self.case if hours is None else scenario_case(hours, self.settings)

    @property
    def calibration(self) -> xr.Dataset | None:
        """The study's, if this scenario takes its fit."""
        return self._study.calibration if self.settings.get("fit") == "calibrated" else None

    def has(self, result: str) -> bool:
        return result in self.settings["results"]

    @property
    def market(self) -> str:
        """The model that gives the scenario's headline prices."""
        return "relaxed" if self.has("relaxed") else "dispatch"

    @property
    def schedule(self) -> str:
        """The one that gives its headline costs and output."""
        return "discrete" if self.has("discrete") else self.market

    @cached_property
    def changes(self) -> Changes:
        return changes_in(self._study.case, self.settings)

    @property
    def results(self) -> dict[str, xr.Dataset]:
        return {name: self[name] for name in self.settings["results"]}

    @property
    def settled(self) -> dict[str, xr.Dataset]:
        """The discrete model, and then each auxiliary problem under its penalty."""
        auxiliary = {f"k = {k:g}": self[f"auxiliary-k{k:g}"] for k in self.settings["penalties"]}
        return {"discrete": self["discrete"], **auxiliary} if self.has("discrete") else {}

    @property
    def rules(self) -> dict[str, xr.Dataset]:
        return {rule: self[f"pricing-{rule}"] for rule in self._study.config["pricing"]["rules"]}

    @property
    def rolls(self) -> dict[str, xr.Dataset]:
        names = [name for name in self.settings["results"] if name.startswith("roll-")]
        return {name.removeprefix("roll-"): self[name] for name in names}

    @property
    def exchange(self) -> xr.Dataset | None:
        return self["exchange"] if self.has("exchange") else None

    @property
    def outlook(self) -> xr.Dataset | None:
        return self["stochastic"] if self.has("stochastic") else None

    @property
    def dispatch(self) -> xr.Dataset | None:
        return self["dispatch"] if self.has("dispatch") else None

    @property
    def hourly(self) -> xr.Dataset | None:
        return self["simulate"] if self.has("simulate") else None

    @property
    def power(self) -> xr.Dataset | None:
        return self["power"] if self.has("power") else None


@dataclass(frozen=True)
class Study:
    """Only the results of the last configuration that ran belong to it, whatever else is there."""

    folder: Path
    config: dict[str, Any]
    scenarios: dict[str, dict[str, Any]]
    failed: tuple[str, ...] = ()
    stamps: Mapping[str, str | None] | None = None
    """Of each file that belongs to it. Release 0.1.0 kept none."""

    def read(self, name: str) -> xr.Dataset:
        data = read_dataset(self.folder / name)
        is_of_this_run = data.attrs.get("stamp") == (self.stamps or {}).get(name)
        if not is_of_this_run or (self.stamps is None and not self._has_same_settings(name, data)):
            raise InputError(
                f"{self.folder / name} is from another run than the rest of the study, and may be "
                "of other settings or data. Run the study again."
            )
        return data

    def _has_same_settings(self, name: str, data: xr.Dataset) -> bool:
        """With no stamps, what the file says of its settings is all there is to go by."""
        scenario = self.scenarios.get(name.rpartition("/")[0])
        if scenario is None:
            return True
        recorded = migrated_scenario(json.loads(data.attrs["settings"]))
        wanted = {"solver": self.config["solver"], **scenario}
        # A table's path was recorded as it was found, and not as it was given.
        return all(
            recorded[key] == value or (isinstance(value, str) and isinstance(recorded[key], str))
            for key, value in wanted.items()
            if key in recorded
        )

    @cached_property
    def case(self) -> Case:
        return Case(self.read("case.nc"))

    @cached_property
    def chronology(self) -> Case | None:
        return Case(self.read(CHRONOLOGY)) if CHRONOLOGY in (self.stamps or {}) else None

    def has(self, result: str) -> bool:
        return any(scenario.has(result) for scenario in self)

    @cached_property
    def bids(self) -> xr.Dataset | None:
        if self.stamps is None:
            is_there = (self.folder / "bids.nc").exists()
            is_wanted = self.config["bid"] and (is_there or not self.failed)
        else:
            is_wanted = "bids.nc" in self.stamps
        return self.read("bids.nc") if is_wanted else None

    @cached_property
    def calibration(self) -> xr.Dataset | None:
        return self.read(CALIBRATION) if CALIBRATION in (self.stamps or {}) else None

    @property
    def stamp(self) -> str:
        """It changes when the study is run again with other settings or data."""
        return text_digest(json.dumps([self.scenarios, self.stamps], default=str))

    def __iter__(self) -> Iterator[Scenario]:
        return (Scenario(self, name) for name in self.scenarios)

    def write_contents(self) -> None:
        contents: dict[str, Any] = {
            "config": self.config,
            "scenarios": self.scenarios,
            "failed": self.failed,
        }
        contents["stamps"] = self.stamps
        name, other = (PARTIAL_CONTENTS, CONTENTS) if self.failed else (CONTENTS, PARTIAL_CONTENTS)
        with whole_file(self.folder / name) as scratch:
            text = json.dumps({"format_version": FORMAT_VERSION, **contents}, indent=1)
            scratch.write_text(text, encoding="utf-8")
            (self.folder / other).unlink(missing_ok=True)


def read_study(folder: str | PathLike[str]) -> Study:
    partial = Path(folder) / PARTIAL_CONTENTS
    path = partial if partial.exists() else Path(folder) / CONTENTS
    try:
        contents = json.loads(path.read_text(encoding="utf-8"))
        version = known_format(contents.get("format_version"), path)
        config, scenarios = contents["config"], contents["scenarios"]
        if version < FORMAT_VERSION:
            config = migrated_config(config)
            scenarios = {name: migrated_scenario(given) for name, given in scenarios.items()}
        study = Study(
            Path(folder), config, scenarios, (*contents["failed"],), contents.get("stamps")
        )
    except OSError as error:
        raise InputError(f"{folder} is not a finished study: it has no {CONTENTS}.") from error
    except (ValueError, KeyError, AttributeError) as error:
        raise InputError(f"{path} is damaged. Delete it, and run the study again.") from error
    if study.failed:
        log.warning(f"{folder} lacks the scenarios that failed: {listing(study.failed)}.")
    return study
