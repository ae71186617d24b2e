"""A finished study, opened from its folder."""

import json
from collections.abc import Mapping, Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from tanteo.case import Case
from tanteo.case.read import read_case
from tanteo.errors import InputError
from tanteo.storage import FORMAT_VERSION, read_dataset, require_known_format, whole_file
from tanteo.tables import additional_revenue_row, comparison_table, pricing_table

CONTENTS = "study.json"


class Study:
    """Only the results of the last configuration that ran belong to it, whatever else is there."""

    def __init__(
        self, folder: Path, config: dict[str, Any], contents: Mapping[str, Sequence[str]]
    ) -> None:
        self.folder, self.config, self.contents = folder, config, contents

    @cached_property
    def case(self) -> Case:
        return read_case(self.folder / "case.nc")

    def result(self, scenario: str, name: str) -> xr.Dataset:
        return read_dataset(self.folder / scenario / f"{name}.nc")

    def settled(self, scenario: str) -> list[str]:
        return [name for name in self.contents[scenario] if name.startswith(("discrete", "aux"))]

    @cached_property
    def comparison(self) -> pd.DataFrame:
        tables = {
            scenario: comparison_table(
                self.result(scenario, name) for name in self.settled(scenario)
            )
            for scenario in self.contents
        }
        return _by_scenario(tables)

    def rules(self, scenario: str) -> list[str]:
        names = self.contents[scenario]
        return [name.removeprefix("pricing-") for name in names if name.startswith("pricing-")]

    def case_of(self, scenario: str) -> Case:
        return self.case.with_voll(
            self.config["scenarios"][scenario]["voll"] or self.config["voll"]
        )

    @cached_property
    def pricing(self) -> pd.DataFrame:
        """Empty if the study has no pricing rules."""

        def table(scenario: str) -> pd.DataFrame:
            rules = (self.result(scenario, f"pricing-{rule}") for rule in self.rules(scenario))
            paper = (self.result(scenario, name) for name in ("relaxed", "discrete"))
            return pd.concat(
                [pricing_table(rules), additional_revenue_row(self.case_of(scenario), *paper)]
            )

        return _by_scenario({name: table(name) for name in self.contents if self.rules(name)})


def _by_scenario(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    if not tables:
        return pd.DataFrame()
    return pd.concat(tables, names=["scenario"]).reset_index(0).reset_index(drop=True)


def write_contents(study: Study) -> None:
    contents = {"format_version": FORMAT_VERSION, "config": study.config, "results": study.contents}
    with whole_file(study.folder / CONTENTS) as scratch:
        scratch.write_text(json.dumps(contents, indent=1), encoding="utf-8")


def open_study(folder: str | PathLike[str]) -> Study:
    path = Path(folder) / CONTENTS
    try:
        contents = json.loads(path.read_text(encoding="utf-8"))
        require_known_format(contents.get("format_version"), path)
        return Study(Path(folder), contents["config"], contents["results"])
    except OSError as error:
        raise InputError(f"{folder} is not a finished study: it has no {CONTENTS}.") from error
    except (ValueError, KeyError, AttributeError) as error:
        raise InputError(f"{path} is damaged. Delete it, and run the study again.") from error
