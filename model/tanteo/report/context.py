"""What every section may need to know of the whole study."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from tanteo.report import sheets
from tanteo.report.paper import is_the_papers_system
from tanteo.report.plots import technology_markers
from tanteo.report.zones import over_all
from tanteo.results.study import Scenario, Study
from tanteo.system.schema import LOST_LOAD

FEW_SCENARIOS = 3  # that can share a sentence, or a table in the paper's layout


def _headline(scenario: Scenario) -> pd.DataFrame:
    market, record = scenario[scenario.market], sheets.record(scenario)
    alone = pd.DataFrame({"model": [scenario.market]})
    return (sheets.comparison(scenario) if scenario.settled else alone).assign(
        **sheets.totals(scenario).iloc[0].filter(regex="^(mean_price|lost_load_mwh)"),
        has_market_power=bool(market["theta"].any()),
        is_scaled=any(factor not in (1, {}) for factor in scenario.settings["scale"].values())
        or any(map(scenario.settings.get, ("add_cost", "offers")))
        or bool(scenario.changes),
        worst_gap=record.query("result != 'simulate'")["gap"].max(),  # it has a gap of its own
        worst_residual=record["audit_residual"].max(),
    )


@dataclass(frozen=True)
class Context:
    study: Study

    @property
    def currency(self) -> str:
        return str(self.study.config["currency"])

    @property
    def per_mwh(self) -> str:
        return f"{self.currency}/MWh"

    @property
    def over_all_zones(self) -> str:
        return over_all(self.study.case.size("bus"))

    @property
    def blended_price(self) -> str:
        """The title of an axis with one price for the whole system."""
        return f"Price{self.over_all_zones} ({self.per_mwh})"

    @property
    def is_small(self) -> bool:
        return len(self.study.scenarios) <= FEW_SCENARIOS

    @cached_property
    def comparison(self) -> pd.DataFrame:
        """The comparison table, with a few facts of each row's scenario. Without the discrete
        model it has only those facts."""
        return next(sheets.over_scenarios(self.study, _headline))

    @cached_property
    def is_the_papers(self) -> bool:
        return is_the_papers_system(self.study.case)

    @cached_property
    def markers(self) -> dict[str, dict[str, Any]]:
        return technology_markers([*self.study.case.technologies, LOST_LOAD])
