"""What the workflow's rules need to know: each job's files, and the settings that it depends on."""

import json
import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from tanteo.common.errors import InputError
from tanteo.common.faults import Faults
from tanteo.common.files import write_csv
from tanteo.common.messages import quietly
from tanteo.inputs.actual import read_paths
from tanteo.inputs.firm_values import conjectures, penalty_scales
from tanteo.inputs.price_paths import read_price_paths
from tanteo.inputs.read import read_case
from tanteo.inputs.tables.sources import case_files
from tanteo.results.study import Study
from tanteo.study.config.load import load_config
from tanteo.study.config.schema import Roll
from tanteo.study.config.sweeps import expand
from tanteo.study.digests import code_digest, digest
from tanteo.system.case import Case
from tanteo.system.scaling import scenario_case

DEFAULT_CONFIG = Path("config/config.yaml")


class Plan:
    def __init__(self, files: Sequence[Path], overrides: Mapping[str, Any]) -> None:
        """A user's files stand alone: the default one is read only when there are none."""
        # `--config file=...` is for a file that Snakemake's own YAML reader would refuse.
        overrides = dict(overrides)
        named = [Path(str(overrides.pop("file")))] if "file" in overrides else []
        self._files = [*files, *named] or [DEFAULT_CONFIG]
        self.config = load_config(self._files, overrides)
        self.folder = f"results/{self.config.study}"
        self.scenarios = expand(self.config)
        for scenario in self.scenarios.values():
            scenario["results"] = self._results(scenario["penalties"])
        self.opened_at = time.time() - 1

    def _results(self, penalties: Sequence[float]) -> list[str]:
        """As their files are named."""
        auxiliary = [f"auxiliary-k{k:g}" for k in penalties]
        priced = [f"pricing-{rule}" for rule in self.config.pricing.rules]
        priced += [f"roll-{model}" for model in self.config.roll.models] if self.config.roll else []
        priced += ["exchange"] * self.config.exchange
        return ["relaxed", "discrete", *auxiliary, *["commitment"] * bool(priced), *priced]

    def result_files(self, *names: str) -> list[str]:
        """Of these scenarios, or of all."""
        return [
            f"{self.folder}/{name}/{result}.nc"
            for name in names or self.scenarios
            for result in self.scenarios[name]["results"]
        ]

    def threads(self, cores: int) -> int:
        """For each integer model. Cores that no job would use go to work on its periods."""
        models = [name for scenario in self.scenarios.values() for name in scenario["results"]]
        is_integer = [name.startswith(("discrete", "auxiliary", "commitment")) for name in models]
        return max(cores // sum(is_integer), 1)

    def locate(self, path: str) -> Path:
        """A path is from the working folder, or failing that from the configuration's."""
        for base in (Path(), *(file.parent for file in reversed(self._files))):
            if (found := base / Path(path).expanduser()).exists():
                return found
        raise InputError(f"{self._files[-1].name} names '{path}', which does not exist.")

    def _located(self, value: Any) -> Any:
        return str(self.locate(value)) if isinstance(value, str) else value

    def check(self) -> None:
        """Refuse a faulty table or an unknown name in any scenario, before anything is solved."""
        with quietly():
            case, faults = self._trial_case(), Faults()
            for scenario in self.scenarios.values():
                where = f"scenario {scenario['group']}: "
                with faults.collecting(where):
                    conjectures(case, self._located(scenario["theta"]))
                with faults.collecting(where):
                    penalty_scales(case, self._located(scenario["penalty_scale"]))
                with faults.collecting(where):
                    scenario_case(case, scenario)
            if self.config.roll:
                with faults.collecting():
                    read_paths(list(map(self.locate, self.config.roll.actual)), case)
            if self.config.bid:
                with faults.collecting():
                    read_price_paths(self.locate(self.config.bid.prices))
        faults.raise_if_any()

    def _trial_case(self) -> Case:
        path, demand = self.locate(self.config.case), self.config.demand
        if demand is None:
            return read_case(path)
        from tanteo.inputs.metered.levels import load_levels

        with TemporaryDirectory() as folder:
            table = Path(folder) / "demand.csv"
            write_csv(load_levels(self.locate(demand.file), demand.settings()), table)
            return read_case(path, demand=table)

    def _settings(self, files: Sequence[Path] = (), **settings: Any) -> str:
        """As text, which Snakemake compares with the last run's to decide what to rerun."""
        return json.dumps({**settings, "files": digest(files), "code": code_digest()})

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

    def solving_settings(self, name: str, *keys: str, **settings: Any) -> str:
        """What every model of a scenario depends on, with these keys of the scenario besides."""
        own = {key: self._located(self.scenarios[name][key]) for key in ("voll", "scale", *keys)}
        tables = [Path(value) for value in own.values() if isinstance(value, str)]
        return self._settings(tables, solver=self.config.solver.model_dump(), **own, **settings)

    def auxiliary_settings(self, name: str, label: str) -> str:
        penalty = next((k for k in self.scenarios[name]["penalties"] if f"{k:g}" == label), None)
        return self.solving_settings(name, "penalty_scale", penalty=penalty or float(label))

    def pricing_settings(self, name: str, rule: str) -> str:
        options = {"ranges", "spare_mw"} if rule == "uk-pool" else {"ranges"}
        return self.solving_settings(
            name, rule=rule, options=self.config.pricing.model_dump(include=options)
        )

    def roll_settings(self, name: str, model: str) -> str:
        roll = self.config.roll or Roll()
        actual, options = list(map(self.locate, roll.actual)), {"window", "prune", "anchor"}
        return self.solving_settings(
            name,
            model=model,
            actual=list(map(str, actual)),
            actual_files=digest(actual),
            options=roll.model_dump(include=options),
        )

    def bid_settings(self) -> str:
        if self.config.bid is None:
            raise InputError("The configuration has no bid section.")
        path = self.locate(self.config.bid.prices)
        return self._settings([path], bid=self.config.bid.model_dump() | {"prices": str(path)})

    def contents(self) -> str:
        """What study.json records: the configuration, and the scenarios that it expands into."""
        return self._settings(config=self.config.model_dump(mode="json"), scenarios=self.scenarios)

    def finished_part(self) -> Study | None:
        """After `--keep-going`: the scenarios with all their results, if only some have them."""
        finished = {
            name: scenario
            for name, scenario in self.scenarios.items()
            if all(
                Path(file).exists() for file in [f"{self.folder}/case.nc", *self.result_files(name)]
            )
        }
        failed = tuple(name for name in self.scenarios if name not in finished)
        config = self.config.model_dump(mode="json")
        return Study(Path(self.folder), config, finished, failed) if finished and failed else None
