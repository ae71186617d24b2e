"""What the workflow's rules need to know: each job's files, and the settings that it depends on."""

import hashlib
import json
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from tanteo.case import Case
from tanteo.case.firm_values import conjectures, penalty_scales
from tanteo.case.read import read_case
from tanteo.case.reading.faults import Faults
from tanteo.case.sources import case_files
from tanteo.config.load import load_config
from tanteo.config.schema import Scenario
from tanteo.errors import InputError
from tanteo.messages import quietly
from tanteo.storage import write_csv

DEFAULT_CONFIG = Path("config/config.yaml")
_PACKAGE = Path(__file__).parent.parent


def digest(files: Iterable[Path]) -> str:
    """Of names and contents. Dates would miss a file that is replaced by an older one."""
    total = hashlib.sha256()
    for file in files:
        with file.open("rb") as content:
            total.update(
                f"{file.name!a}".encode() + hashlib.file_digest(content, "sha256").digest()
            )
    return total.hexdigest()[:16]


@cache
def code_digest(with_report: bool = False) -> str:
    """Snakemake cannot see inside the package, so each rule takes this as a parameter."""
    files = sorted(
        file
        for file in _PACKAGE.rglob("*")
        if file.suffix in (".py", ".j2", ".css", ".js")
        and (with_report or file.relative_to(_PACKAGE).parts[0] != "report")
    )
    return digest(files)


class Plan:
    def __init__(self, files: Sequence[Path], overrides: Mapping[str, Any]) -> None:
        """A user's files stand alone: the default one is read only when there are none."""
        # `--config file=...` is for a file that Snakemake's own YAML reader would refuse.
        overrides = dict(overrides)
        named = [Path(str(overrides.pop("file")))] if "file" in overrides else []
        self._files = [*files, *named] or [DEFAULT_CONFIG]
        self.config = load_config(self._files, overrides)
        self.folder = f"results/{self.config.study}"
        self.scenarios = self.config.scenarios
        self.opened_at = time.time() - 1

    def locate(self, path: str) -> Path:
        """A path is from the working folder, or failing that from the configuration's."""
        for base in (Path(), *(file.parent for file in reversed(self._files))):
            if (found := base / Path(path).expanduser()).exists():
                return found
        raise InputError(f"{self._files[-1].name} names '{path}', which does not exist.")

    def check(self) -> None:
        """Refuse a faulty table or an unknown firm in any scenario, before anything is solved."""
        with quietly():
            case, faults = self._trial_case(), Faults()
            for name, scenario in self.scenarios.items():
                with faults.collecting(f"scenario {name}: "):
                    conjectures(case, self._located(scenario.theta))
                with faults.collecting(f"scenario {name}: "):
                    penalty_scales(case, self._located(scenario.penalty_scale))
        faults.raise_if_any()

    def _trial_case(self) -> Case:
        path, demand = self.locate(self.config.case), self.config.demand
        if demand is None:
            return read_case(path)
        from tanteo.case.metered.levels import load_levels

        with TemporaryDirectory() as folder:
            table = Path(folder) / "demand.csv"
            write_csv(load_levels(self.locate(demand.file), demand.settings()), table)
            return read_case(path, demand=table)

    def _located(self, value: float | dict[str, float] | str) -> float | dict[str, float] | str:
        return str(self.locate(value)) if isinstance(value, str) else value

    def _settings(self, files: Sequence[Path] = (), **settings: Any) -> str:
        """As text, which Snakemake compares with the last run's to decide what to rerun."""
        return json.dumps({**settings, "files": digest(files), "code": code_digest()})

    def _tables(self, *values: object) -> list[Path]:
        return [self.locate(value) for value in values if isinstance(value, str)]

    def levels_settings(self) -> str:
        if self.config.demand is None:
            raise InputError("The configuration names no metered demand to make levels from.")
        path = self.locate(self.config.demand.file)
        return self._settings(
            [path], file=str(path), metering=asdict(self.config.demand.settings())
        )

    def case_settings(self) -> str:
        path = self.locate(self.config.case)
        return self._settings(case_files(path), case=str(path))

    def _solving(self, scenario: Scenario, files: Sequence[Path] = (), **settings: Any) -> str:
        voll, solver = scenario.voll or self.config.voll, self.config.solver.model_dump()
        return self._settings(files, voll=voll, solver=solver, **settings)

    def relaxed_settings(self, name: str) -> str:
        scenario = self.scenarios[name]
        return self._solving(
            scenario, self._tables(scenario.theta), theta=self._located(scenario.theta)
        )

    def solving_settings(self, name: str) -> str:
        return self._solving(self.scenarios[name])

    def auxiliary_settings(self, name: str, label: str) -> str:
        scenario = self.scenarios[name]
        penalty = next((k for k in scenario.penalties if f"{k:g}" == label), float(label))
        scale = scenario.penalty_scale
        return self._solving(
            scenario, self._tables(scale), penalty=penalty, penalty_scale=self._located(scale)
        )

    def pricing_settings(self, name: str, rule: str) -> str:
        return self._solving(self.scenarios[name], rule=rule, ranges=self.config.pricing.ranges)

    def models(self, name: str) -> list[str]:
        """The results of a scenario, as their files are named."""
        auxiliary = [f"auxiliary-k{k:g}" for k in self.scenarios[name].penalties]
        pricing = [f"pricing-{rule}" for rule in self.config.pricing.rules]
        return ["relaxed", "discrete", *auxiliary, *["commitment"] * bool(pricing), *pricing]

    def result_files(self) -> list[str]:
        return [
            f"{self.folder}/{name}/{model}.nc"
            for name in self.scenarios
            for model in self.models(name)
        ]

    def contents(self) -> str:
        """What study.json records: the configuration, and which results belong to it."""
        results = {name: self.models(name) for name in self.scenarios}
        return self._settings(config=self.config.model_dump(mode="json"), results=results)
