"""What the workflow's rules need to know: each job's files, and the settings that it depends on."""

import json
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from tanteo.common.errors import InputError, log
from tanteo.common.faults import Faults
from tanteo.common.files import write_csv
from tanteo.common.messages import quietly
from tanteo.common.names import listing
from tanteo.inputs.actual import read_paths
from tanteo.inputs.firm_values import conjectures, penalty_scales
from tanteo.inputs.fit import note_other_model, read_fit
from tanteo.inputs.metered.advice import advising
from tanteo.inputs.price_paths import read_price_paths
from tanteo.inputs.read import read_case
from tanteo.inputs.span import steps_between
from tanteo.inputs.tables.sources import case_files
from tanteo.inputs.tree import read_tree
from tanteo.market.arguments import refuse_limits
from tanteo.methods.backtest.observations import fit_to, known_technologies, observations
from tanteo.methods.hourly.windows import windows_of
from tanteo.results.records import text_digest
from tanteo.results.study import CALIBRATION, CHRONOLOGY
from tanteo.study.config.load import load_config
from tanteo.study.config.schema import CALIBRATED, Levels, Roll, Simulate
from tanteo.study.config.sweeps import expand
from tanteo.study.digests import code_digest, digest
from tanteo.study.fits import cases_to_fit, with_fit
from tanteo.study.template import DEFAULT_CONFIG
from tanteo.study.trees import parts_of
from tanteo.system.case import Case
from tanteo.system.changes import changes_in
from tanteo.system.effort import (
    HOURLY_GAP,
    LONG_STEPS,
    LOOSE_GAP,
    is_large_chronology,
    say_gap_is_loose,
    warn_if_long,
)
from tanteo.system.fit import Fit
from tanteo.system.restructuring import doubts_about, restructured
from tanteo.system.scaling import scaled_case
from tanteo.system.window import stretch

PARTS = "nodes"  # the folder of a tree's parts, in its scenario's
CHECK = ".snakemake/tanteo-check"  # an input of every job: see outdated.py
# A scenario's other keys, present and to come, count for every one of its models.
_NOT_FOR_EVERY_MODEL = {
    *("theta", "fit", "penalties", "penalty_scale", "information"),
    *("group", "swept", "results"),
}


class Manifest:
    def __init__(self, files: Sequence[Path], overrides: Mapping[str, Any]) -> None:
        """A user's files stand alone: the default one is read only when there are none."""
        # `--config file=...` is for a file that Snakemake's own YAML reader would refuse.
        overrides = dict(overrides)
        named = [Path(str(overrides.pop("file")))] if "file" in overrides else []
        self._files = [*files, *named] or [DEFAULT_CONFIG]
        self.config = load_config(self._files, overrides)
        self._implies_levels = self._is_too_long_without_levels()
        if self._implies_levels:
            self.config = self.config.model_copy(update={"levels": Levels()})
        self.folder = f"results/{self.config.study}"
        self.scenarios = expand(self.config)
        for scenario in self.scenarios.values():
            scenario["results"] = self._results(scenario["penalties"], bool(scenario["tree"]))
            if scenario["fit"] not in (None, CALIBRATED):
                scenario |= with_fit(scenario, read_fit(self.locate(scenario["fit"])))
        self._known_settings: dict[str, str] = {}
        self._known_parts: dict[str, int] = {}
        self.opened_at = time.time() - 1

    def _is_too_long_without_levels(self) -> bool:
        """Beside windows or the dispatch, nobody wants the others to take every hour at once."""
        config = self.config
        has_both = "relaxed" in config.models and (config.simulate or "dispatch" in config.models)
        if not has_both or config.levels or config.roll:
            return False
        with quietly():
            case = self._given_case
        return case.timeline.is_chronological and case.size("step") >= LONG_STEPS

    def _results(self, penalties: Sequence[float], has_tree: bool) -> list[str]:
        """As their files are named."""
        auxiliary = [f"auxiliary-k{k:g}" for k in penalties]
        priced = [f"pricing-{rule}" for rule in self.config.pricing.rules]
        priced += [f"roll-{model}" for model in self.config.roll.models] if self.config.roll else []
        priced += ["exchange"] * (self.config.exchange and not has_tree)
        solved: list[str] = [
            model for model in ("relaxed", "discrete") if model in self.config.models
        ]
        solved += [*auxiliary, *["commitment"] * bool(priced), *priced]
        solved += ["stochastic"] if has_tree else ["power"] * self.config.power
        solved += ["dispatch"] * ("dispatch" in self.config.models and not has_tree)
        solved += ["simulate"] * bool(self.config.simulate and not has_tree)
        return solved + ["backtest"] * self.config.backtest

    def has(self, result: str) -> bool:
        return any(result in scenario["results"] for scenario in self.scenarios.values())

    @property
    def market_model(self) -> str:
        """The one that `power` and `backtest` work on."""
        return "relaxed" if "relaxed" in self.config.models else "dispatch"

    def part_files(self, output: str) -> list[str]:
        """The parts of a result on a tree, each with some of its nodes. Without a tree, none."""
        scenario, _, name = self.name_of(output).removesuffix(".nc").partition("/")
        if not (tree := self.scenarios[scenario]["tree"]):
            return []
        if tree not in self._known_parts:
            with quietly():
                grown = read_tree(self.locate(tree), self._trial_case)
                self._known_parts[tree] = len(parts_of(grown, self._trial_case))
        parts = range(1, self._known_parts[tree] + 1)
        return [f"{self.folder}/{scenario}/{PARTS}/{name}-part{part}.nc" for part in parts]

    def result_files(self, *names: str) -> list[str]:
        """Of these scenarios, or of all."""
        return [
            f"{self.folder}/{name}/{result}.nc"
            for name in names or self.scenarios
            for result in self.scenarios[name]["results"]
        ]

    def case_files(self) -> list[str]:
        return [f"{self.folder}/demand.csv"] * bool(self.config.demand) + [f"{self.folder}/case.nc"]

    def chronology_files(self) -> list[str]:
        return [f"{self.folder}/{CHRONOLOGY}"] * bool(self.config.levels and self.has("dispatch"))

    def bid_files(self) -> list[str]:
        return [f"{self.folder}/bids.nc"] * bool(self.config.bid)

    def fit_files(self, scenario: str | None = None) -> list[str]:
        """The calibration, if there is one and this scenario uses it."""
        is_used = scenario is None or self.scenarios[scenario]["fit"] == CALIBRATED
        return [f"{self.folder}/{CALIBRATION}"] * (is_used and self.config.calibrate is not None)

    def name_of(self, file: str) -> str:
        return file.removeprefix(f"{self.folder}/")

    def threads(self, cores: int) -> int:
        """For each integer model. Cores that no job would use go to work on its periods."""
        models = [name for scenario in self.scenarios.values() for name in scenario["results"]]
        is_integer = [name.startswith(("discrete", "auxiliary", "commitment")) for name in models]
        return max(cores // max(sum(is_integer), 1), 1)

    def locate(self, path: str) -> Path:
        """A path is from the working folder, the configuration's, or the study folder above it."""
        files = self._files[::-1]
        above = [
            folder for file in files for folder in file.parents if (folder / "Snakefile").is_file()
        ]
        for base in (Path(), *(file.parent for file in files), *above):
            if (found := base / Path(path).expanduser()).exists():
                return found
        raise InputError(f"{self._files[-1].name} names '{path}', which does not exist.")

    def _located(self, value: Any) -> Any:
        return str(self.locate(value)) if isinstance(value, str) else value

    def check(self) -> None:
        """Refuse a faulty table or an unknown name in any scenario, before anything is solved."""
        with quietly():
            case, faults, doubts = self._trial_case, Faults(), []
            for scenario in self.scenarios.values():
                where = f"scenario {scenario['group']}: "
                with faults.collecting(where):
                    if scenario["fit"] not in (None, CALIBRATED):
                        read_fit(self.locate(scenario["fit"])).costs_on(case)  # to name the file
                    scaled_case(case, scenario)
                with faults.collecting(where):
                    changes = changes_in(case, scenario)
                    doubts += [where + doubt for doubt in doubts_about(case, changes)]
                    changed = restructured(case, changes)
                    with faults.collecting(where):
                        conjectures(changed, self._located(scenario["theta"]))
                    penalty_scales(changed, self._located(scenario["penalty_scale"]))
            if self.config.backtest:
                with faults.collecting("backtest: "):
                    observations(case)
            if self.config.calibrate:
                with faults.collecting("calibrate: "):
                    given = self._calibration()
                    cases = cases_to_fit(given["cases"], given["levels"])
                    fit_to(cases)
                    if given["hourly"]:
                        from tanteo.methods.dispatch.choice import chosen_model

                        for one in cases.values():
                            chosen_model(one, hourly=True)
                    fitted = [*given["costs"], *given["offers"]]
                    known_technologies(fitted, list(cases.values()))
                    if any(map(self.fit_files, self.scenarios)):
                        known_technologies(fitted, [case])
            if self.has("dispatch"):
                from tanteo.methods.dispatch.api import check_dispatchable

                with faults.collecting("models: "):
                    check_dispatchable(self._given_case)
            if asked := self.config.simulate:
                with faults.collecting("simulate: "):
                    steps = steps_between(self._given_case, asked.start, asked.until)
                    span = stretch(self._given_case, steps)
                    windows_of(span, asked.window_hours, asked.lookahead_hours)
            for method in ("roll", "exchange"):
                if getattr(self.config, method):
                    with faults.collecting():
                        refuse_limits(case, method)
            if self.config.roll:
                with faults.collecting():
                    read_paths(list(map(self.locate, self.config.roll.actual)), case)
            if self.config.bid:
                with faults.collecting():
                    read_price_paths(self.locate(self.config.bid.prices))
        self._check_trees(case, faults)
        faults.raise_if_any()
        for doubt in dict.fromkeys(doubts):
            log.warning(doubt)
        self._note_fits()
        if self._implies_levels:
            hourly = listing([model for model in ("dispatch", "simulate") if self.has(model)])
            log.info(
                f"The case is long, so all models but {hourly or 'simulate'} take its load levels."
            )
        if self.has("relaxed"):
            warn_if_long(case)
        if self._takes_loose_gap:
            say_gap_is_loose(case, "solver.gap")

    def _note_fits(self) -> None:
        for given in dict.fromkeys(scenario["fit"] for scenario in self.scenarios.values()):
            if given == CALIBRATED:
                fit = Fit(model="dispatch" if self._calibration()["hourly"] else "relaxed")
            else:
                with quietly():
                    fit = read_fit(self.locate(given)) if given else Fit()
            note_other_model(fit, self.market_model)
            if self.market_model == "dispatch" and self.has("simulate"):
                note_other_model(fit, "relaxed")  # as the command simulate does

    @cached_property
    def _takes_loose_gap(self) -> bool:
        if "discrete" not in self.config.models:
            return False
        # The last two make load levels, which spares each job on a cluster the reading of them.
        if self.config.solver.is_gap_given or self.config.levels or self.config.demand:
            return False
        with quietly():
            return is_large_chronology(self._trial_case)

    @property
    def _solver(self) -> dict[str, Any]:
        return self.config.solver.model_dump() | (
            {"gap": LOOSE_GAP} if self._takes_loose_gap else {}
        )

    @property
    def stated_config(self) -> dict[str, Any]:
        """As it is stored and reported, with the gap that commitments are really asked for."""
        return self.config.model_dump(mode="json") | {"solver": self._solver}

    def _check_trees(self, case: Case, faults: Faults) -> None:
        trees = {
            scenario["group"]: scenario["tree"]
            for scenario in self.scenarios.values()
            if scenario["tree"]
        }
        for path, group in {path: group for group, path in trees.items()}.items():
            with faults.collecting(f"scenario {group}: "):
                read_tree(self.locate(path), case)
        keys = [key for key in ("exchange", "power", "simulate") if getattr(self.config, key, None)]
        keys += ["dispatch"] * ("dispatch" in self.config.models)
        if trees and keys:
            log.warning(
                f"{listing(keys)} cannot be had on a tree, so there is none for "
                f"{listing(list(trees))}."
            )

    @cached_property
    def _given_case(self) -> Case:
        return read_case(self.locate(self.config.case))

    @cached_property
    def _trial_case(self) -> Case:
        path, demand = self.locate(self.config.case), self.config.demand
        if self.config.levels:
            from tanteo.inputs.reduce import reduce

            return reduce(self._given_case, **self.config.levels.arguments())
        if demand is None:
            return self._given_case
        from tanteo.inputs.metered.levels import load_levels

        with TemporaryDirectory() as folder, advising("keys"):
            table = Path(folder) / "demand.csv"
            write_csv(load_levels(self.locate(demand.file), demand.settings()), table)
            return read_case(path, demand=table)

    def job(self, inputs: Sequence[str], output: str) -> dict[str, Any]:
        """All that a job is told: its settings, and a digest of those that each input must have."""
        assert CHECK in inputs, f"the rule for {output} lacks its `check` input"
        wanted = {
            self.name_of(file): text_digest(self.settings(file)) if self._recipe(file) else None
            for file in map(str, inputs)
            if file != CHECK
        }
        return {"folder": self.folder, "settings": self.settings(str(output)), "inputs": wanted}

    def settings(self, file: str) -> str:
        """All that a file depends on besides other results, as JSON. It holds for the whole run."""
        if file not in self._known_settings:
            recipe = self._recipe(file)
            assert recipe, f"the manifest has no settings for {file}"
            # With its name, since two scenarios can differ only in what a result is made from.
            settings = {"result": self.name_of(file), "paths": [], "code": code_digest()} | recipe()
            paths = list(map(str, settings["paths"]))
            settings |= {"paths": paths, "files": digest(map(Path, paths))}
            self._known_settings[file] = json.dumps(settings)
        return self._known_settings[file]

    def _recipe(self, file: str) -> Callable[[], dict[str, Any]] | None:
        """What gives a file's settings. Under `paths` go the user's files that its job reads."""
        scenario, _, name = self.name_of(file).rpartition("/")
        if scenario.endswith(f"/{PARTS}"):
            model, _, part = name.removesuffix(".nc").rpartition("-part")
            whole = self._recipe(f"{scenario.removesuffix(PARTS)}{model}.nc")
            return whole and (lambda: whole() | {"model": model, "part": int(part) - 1})
        if not scenario:
            return {
                "demand.csv": self._levels,
                "case.nc": self._case,
                CHRONOLOGY: lambda: self._case() | {"levels": None},
                "bids.nc": self._bids,
                CALIBRATION: self._calibration,
                "comparison.csv": self._contents,
                "report.html": lambda: self._contents() | {"code": code_digest(with_report=True)},
            }.get(name)
        kind, _, variant = name.removesuffix(".nc").partition("-")
        return {
            **dict.fromkeys(
                ("relaxed", "dispatch", "power"), lambda: self._solving(scenario, "theta")
            ),
            "auxiliary": lambda: self._auxiliary(scenario, variant.removeprefix("k")),
            "pricing": lambda: self._pricing(scenario, variant),
            "stochastic": lambda: self._solving(scenario, "information"),
            "simulate": lambda: self._simulate(scenario),
            "real_time_dispatch": lambda: self._real_time_dispatch(scenario),
            "roll": lambda: self._roll(scenario, variant),
            **dict.fromkeys(
                ("discrete", "commitment", "exchange", "backtest"),
                lambda: self._solving(scenario),
            ),
        }.get(kind)

    def _levels(self) -> dict[str, Any]:
        if self.config.demand is None:
            raise InputError("The configuration names no metered demand to make levels from.")
        path, metering = self.locate(self.config.demand.file), self.config.demand.settings()
        return {"file": str(path), "metering": asdict(metering), "paths": [path]}

    def _case(self) -> dict[str, Any]:
        path, is_metered = self.locate(self.config.case), self.config.demand is not None
        levels = self.config.levels
        demand = {"is_metered": is_metered, "levels": levels.arguments() if levels else None}
        return {"case": str(path), **demand, "paths": case_files(path)}

    def _solving(self, name: str, *keys: str) -> dict[str, Any]:
        """What every model of a scenario depends on, with these keys besides. Text is a path."""
        keyed = {
            key: self._located(value)
            for key, value in self.scenarios[name].items()
            if key in keys or key not in _NOT_FOR_EVERY_MODEL
        }
        tables = [value for value in keyed.values() if isinstance(value, str)]
        keyed |= {"fit": CALIBRATED} if self.fit_files(name) else {}
        return {"solver": self._solver, **keyed, "paths": tables}

    def _calibration(self) -> dict[str, Any]:
        config, asked = self.config, self.config.calibrate
        if asked is None:
            raise InputError("The configuration has no calibrate section.")
        cases = {path: self.locate(path) for path in asked.cases or [config.case]}
        hourly = asked.hourly or bool(asked.offers)
        return {
            "cases": {name: str(path) for name, path in cases.items()},
            "costs": asked.costs,
            "offers": asked.offers,
            "levels": config.levels.arguments() if config.levels and not hourly else None,
            "hourly": hourly,
            "voll": config.voll,
            "solver": config.solver.model_dump(),
            "paths": [file for path in cases.values() for file in case_files(path)],
        }

    def _auxiliary(self, name: str, label: str) -> dict[str, Any]:
        penalty = next((k for k in self.scenarios[name]["penalties"] if f"{k:g}" == label), None)
        return self._solving(name, "penalty_scale") | {"penalty": penalty or float(label)}

    def _pricing(self, name: str, rule: str) -> dict[str, Any]:
        unused = {"rules"} if rule == "uk-pool" else {"rules", "spare_mw"}
        options = self.config.pricing.model_dump(exclude=unused)
        solver = self.config.solver.model_dump()  # a hull does not take the commitments' loose gap
        return self._solving(name) | {"solver": solver, "rule": rule, "options": options}

    def _real_time_dispatch(self, name: str) -> dict[str, Any]:
        roll, solving = self.config.roll or Roll(), self._solving(name)
        actual = [str(self.locate(path)) for path in roll.actual]
        return solving | {"actual": actual, "paths": [*solving["paths"], *actual]}

    def _roll(self, name: str, model: str) -> dict[str, Any]:
        options = (self.config.roll or Roll()).model_dump(exclude={"models", "actual"})
        return self._real_time_dispatch(name) | {"model": model, "options": options}

    def _simulate(self, name: str) -> dict[str, Any]:
        asked, case = self.config.simulate or Simulate.model_validate({}), self._case()
        solving, solver = self._solving(name, "theta"), self.config.solver
        usual = solver.gap if solver.is_gap_given else HOURLY_GAP
        return solving | {
            **case,
            "solver": solver.model_dump() | {"gap": usual if asked.gap is None else asked.gap},
            "options": asked.model_dump(exclude={"gap"}),
            "paths": [*solving["paths"], *case["paths"]],
        }

    def _bids(self) -> dict[str, Any]:
        if self.config.bid is None:
            raise InputError("The configuration has no bid section.")
        path = self.locate(self.config.bid.prices)
        return {"bid": self.config.bid.model_dump() | {"prices": str(path)}, "paths": [path]}

    def _contents(self) -> dict[str, Any]:
        """What study.json records: the configuration, and the scenarios that it expands into."""
        return {"config": self.stated_config, "scenarios": self.scenarios}
