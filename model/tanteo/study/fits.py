"""A scenario's `fit`, turned into its `theta`, `add_cost` and `offers`.

A file is read when the study is planned. What the study itself calibrates is known only once that
job has run, so each later job reads it.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tanteo.inputs.fit import as_fit
from tanteo.results.netcdf import read_dataset
from tanteo.results.study import CALIBRATION
from tanteo.study.config.schema import CALIBRATED
from tanteo.system.case import Case
from tanteo.system.fit import Fit

Scenario = dict[str, Any]


def with_fit(scenario: Scenario, fit: Fit) -> Scenario:
    """The scenario's own added costs go on top."""
    extra = scenario["add_cost"]
    added = {
        name: fit.add_cost.get(name, 0) + extra.get(name, 0) for name in [*fit.add_cost, *extra]
    }
    if fit.offers:  # as rows, since settings are kept as JSON, whose keys are text
        rows = {name: [list(row) for row in curve.items()] for name, curve in fit.offers.items()}
        scenario = scenario | {"offers": rows}
    return scenario | {"add_cost": added} | ({"theta": fit.theta} if "theta" in scenario else {})


def with_calibration(scenario: Scenario, folder: Path) -> Scenario:
    if scenario.get("fit") != CALIBRATED:
        return scenario
    return with_fit(scenario, as_fit(read_dataset(folder / CALIBRATION)))


def all_with_calibration(scenarios: Mapping[str, Scenario], folder: Path) -> dict[str, Scenario]:
    return {name: with_calibration(scenario, folder) for name, scenario in scenarios.items()}


def cases_to_fit(paths: Mapping[str, str], levels: Mapping[str, Any] | None) -> dict[str, Case]:
    """The study's `levels` apply to each chronology among them."""
    from tanteo.inputs.read import read_case
    from tanteo.inputs.reduce import reduce

    cases = {name: read_case(path) for name, path in paths.items()}
    return {
        name: reduce(case, **levels)
        if levels is not None and case.timeline.is_chronological
        else case
        for name, case in cases.items()
    }
