"""A scenario's results as plain tables. The report and the workbook both show these."""

from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
import xarray as xr

from tanteo.market.profits import firm_profit
from tanteo.report import backtest, borders, hourly, limits, offers, paths, power, system, zones
from tanteo.report import dispatch as dispatched
from tanteo.results.limits import limit_table, over_paths
from tanteo.results.misses import Misses
from tanteo.results.risk import step_probability
from tanteo.results.study import Scenario, Study
from tanteo.results.tables import (
    ADDITIONAL_REVENUE,
    additional_revenue_row,
    comparison_table,
    pricing_table,
)
from tanteo.results.technologies import sum_by_technology
from tanteo.system.borders import is_border
from tanteo.system.network import demand_weighted
from tanteo.system.service import mean_capacity_mw

Sheet = Callable[[Scenario], pd.DataFrame]


def over_scenarios(study: Study, *sheets: Sheet) -> Iterator[pd.DataFrame]:
    """Each sheet, with the rows of every scenario. A scenario's files are read once for all."""
    made = {scenario.name: [sheet(scenario) for sheet in sheets] for scenario in study}
    for at in range(len(sheets)):
        tables = {
            name: of_scenario[at] for name, of_scenario in made.items() if not of_scenario[at].empty
        }
        joined = pd.concat(tables, names=["scenario"]).reset_index(0) if tables else pd.DataFrame()
        yield joined.reset_index(drop=True)


def comparison(scenario: Scenario) -> pd.DataFrame:
    return comparison_table(scenario.settled.values())


def pricing(scenario: Scenario) -> pd.DataFrame:
    if not scenario.rules:
        return pd.DataFrame()
    paper = additional_revenue_row(scenario.case, scenario.stored("relaxed"), scenario["discrete"])
    return pd.concat([pricing_table(scenario.rules.values()), paper], ignore_index=True)


def mean_price(market: xr.Dataset) -> float:
    """The day-ahead price, weighted by demand."""
    energy = market["demand_mw"] * market["hours"] * step_probability(market)
    return float((market["price"] * energy).sum()) / (float(energy.sum()) or np.nan)


def totals(scenario: Scenario) -> pd.DataFrame:
    market, schedule = scenario.stored(scenario.market), scenario.stored(scenario.schedule)
    paid = additional_revenue_row(scenario.case, market, schedule)["energy_payment"].item()
    row = {"mean_price": mean_price(market), "consumer_payment": paid}
    expected, is_shed = scenario[scenario.schedule], scenario.case.is_shedding
    row["cost"] = float(expected["unit_cost"].values[~is_shed].sum())
    row |= {n: float(schedule[n]) for n in ("additional_revenue", "emissions_t") if n in schedule}
    shed = expected["output_mw"].values[is_shed] @ scenario.case.timeline.hours
    row["lost_load_mwh"] = round(float(shed.sum()), 3)
    return pd.DataFrame([row | zones.as_columns(market)])


def system_price(scenario: Scenario, price: xr.DataArray) -> np.ndarray:
    return demand_weighted(price.values, scenario[scenario.market]["demand_mw"].values)


def prices(scenario: Scenario) -> pd.DataFrame:
    relaxed = scenario["relaxed"]
    columns = {"demand_mw": relaxed["demand_mw"], "day-ahead": relaxed["price"]}
    columns |= {
        f"total, {name}": result["total_price"] for name, result in scenario.settled.items()
    }
    columns |= {f"rule, {name}": result["price"] for name, result in scenario.rules.items()}
    index = pd.MultiIndex.from_product(
        [relaxed["step"].values, relaxed["bus"].values], names=["step", "bus"]
    )
    table = pd.DataFrame({name: values.values.T.ravel() for name, values in columns.items()}, index)
    table.insert(0, "hours", np.repeat(relaxed["hours"].values, relaxed.sizes["bus"]))
    return table.reset_index()


def dispatch(scenario: Scenario) -> pd.DataFrame:
    """Net MW of each technology, in the discrete model."""
    case, output = scenario.case, scenario["discrete"]["output_mw"].values
    headings = [f"{name} (MW)" for name in case.technologies]
    table = pd.DataFrame(sum_by_technology(case, output).T, columns=headings)
    table.insert(0, "step", case["step"])
    return table


def _penalties(scenario: Scenario, result: str) -> np.ndarray:
    """By firm: what it pays for the limits that it misses, on a tree in expectation."""
    case = scenario.case
    paid = over_paths(limit_table(case, scenario.stored(result))).groupby("limit")["penalty"].sum()
    by_limit = paid.reindex(case["limit"], fill_value=0).to_numpy(float)
    return np.asarray((case["firm"][:, None] == case["limit_firm"].astype(str)) @ by_limit)


def firms(scenario: Scenario) -> pd.DataFrame:
    relaxed, hours = scenario.stored("relaxed"), scenario.case.timeline.hours
    ahead = (abs(relaxed["firm_mw"]) * relaxed["hours"] * step_probability(relaxed)).values
    markup = (relaxed["markup"].values * ahead).sum(axis=1) / np.maximum(ahead.sum(axis=1), 1e-9)
    tables = []
    names = ["discrete", *(f"auxiliary-k{k:g}" for k in scenario.settings["penalties"])]
    for stored, (model, result) in zip(names, scenario.settled.items(), strict=True):
        revenue, cost = (result[name].values.sum(axis=1) for name in ("firm_revenue", "firm_cost"))
        columns = {
            "model": model,
            "firm": relaxed["firm"].values,
            "output_mwh": result["firm_mw"].values @ hours,
            "mean_markup": markup,
            "revenue": revenue,
            "additional_revenue": result["firm_additional_revenue"].values.sum(axis=1),
            "cost": cost,
            "profit": revenue - cost - _penalties(scenario, stored),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def profits(scenario: Scenario) -> pd.DataFrame:
    """By firm, in the scenario's headline schedule. Borders and lost load are no firms here."""
    case = scenario.case
    if scenario.has("discrete"):
        profit = firms(scenario).query("model == 'discrete'")["profit"].to_numpy()
    else:
        profit = firm_profit(case, scenario[scenario.market])
    return pd.DataFrame({"firm": case["firm"], "profit": profit})[case.is_strategic]


def units(scenario: Scenario) -> pd.DataFrame:
    case, owners = scenario.case, defaultdict(list)
    for unit, firm in zip(case["holding_unit"], case["holding_firm"], strict=True):
        owners[unit].append(str(firm))
    columns = {
        "unit": case["unit"],
        "firm": [", ".join(owners[unit]) for unit in case["unit"]],
        "technology": case["technology"],
        "capacity_mw": np.where(is_border(case), np.nan, mean_capacity_mw(case)),
        "output_mwh": scenario["discrete"]["output_mw"].values @ case.timeline.hours,
    }
    for model, result in scenario.settled.items():
        columns[f"additional_revenue, {model}"] = result["unit_additional_revenue"].values.sum(
            axis=1
        )
    return pd.DataFrame(columns)


def water(scenario: Scenario) -> pd.DataFrame:
    values = scenario[scenario.market]["water_value"][scenario.case.has_store]
    return values.to_series().reset_index()


def net_profits(scenario: Scenario) -> dict[str, np.ndarray]:
    """By unit, under each rule and under the paper's method, all on offers."""
    if not scenario.rules:
        return {}
    settled, markup = scenario.stored("discrete"), scenario.stored("commitment")["unit_markup"]
    offered = settled["unit_cost"] + markup.values * settled["output_mw"] * settled["hours"]
    paper = (settled["unit_revenue"] - offered) * step_probability(settled)
    by_rule = {rule: result["net_profit"].values for rule, result in scenario.rules.items()}
    return by_rule | {ADDITIONAL_REVENUE: paper.values.sum(axis=1)}


def rules_by_firm(scenario: Scenario) -> pd.DataFrame:
    columns = {
        rule: scenario.case.shares @ profit
        - _penalties(scenario, "discrete" if rule == ADDITIONAL_REVENUE else "commitment")
        for rule, profit in net_profits(scenario).items()
    }
    return pd.DataFrame({"firm": scenario.case["firm"], **columns} if columns else {})


def rules_by_unit(scenario: Scenario) -> pd.DataFrame:
    names = ("profit", "make_whole", "uplift", "net_profit", "commitment_payment", "sioshansi_case")
    tables = [
        pd.DataFrame(
            {"rule": rule, "unit": result["unit"]} | {n: result[n] for n in names if n in result}
        )
        for rule, result in scenario.rules.items()
    ]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def profit_per_mw(scenario: Scenario) -> pd.DataFrame:
    case = scenario.case
    columns = {
        rule: case.per_mw_by_technology(profit) for rule, profit in net_profits(scenario).items()
    }
    is_at_home = sum_by_technology(case, ~is_border(case))
    table = pd.DataFrame({"technology": case.technologies, **columns})
    return table[is_at_home] if columns else pd.DataFrame()


def real_time(scenario: Scenario) -> pd.DataFrame:
    def totals(result: xr.Dataset) -> dict[str, float]:
        names = ("day_ahead_revenue", "real_time_revenue", "uplift")
        virtual = demand_weighted(result["virtual_bid_return"].values, result["demand_mw"].values)
        mean = float(np.average(virtual, weights=result["hours"].values))
        return {name: float(result[name].sum()) for name in names} | {"virtual_bid_return": mean}

    rows = [
        {"model": model, "is_consistent": bool(result["is_consistent"]), **totals(result)}
        for model, result in scenario.rolls.items()
    ]
    return pd.DataFrame(rows)


def real_time_prices(scenario: Scenario) -> pd.DataFrame:
    names = ["demand_mw", "day_ahead_price", "price", "virtual_bid_return"]
    tables = {
        model: result[names].to_dataframe(["step", "bus"])[["hours", *names]]
        for model, result in scenario.rolls.items()
    }
    return pd.concat(tables, names=["model"]).reset_index() if tables else pd.DataFrame()


def exchange(scenario: Scenario) -> pd.DataFrame:
    if (result := scenario.exchange) is None:
        return pd.DataFrame()
    names = {"unit": "unit", "pool_profit": "central_profit", "exchange_profit": "profit"}
    return pd.DataFrame({column: result[name].values for column, name in names.items()})


def exchange_totals(scenario: Scenario) -> pd.DataFrame:
    if (result := scenario.exchange) is None:
        return pd.DataFrame()
    names = ("stable", "cost", "central_cost", "efficiency_loss", "efficiency_loss_pct")
    return pd.DataFrame([{name: result[name].item() for name in names}])


def bids(study: Study) -> pd.DataFrame:
    if (result := study.bids) is None:
        return pd.DataFrame()
    names = {"bid": "bids", "markup": "bid_markup", "bid_if_independent": "bids_if_independent"}
    return pd.DataFrame({"hour": result["hour"]} | {to: result[n] for to, n in names.items()})


def assumptions(scenario: Scenario) -> pd.DataFrame:
    def words(value: object) -> object:
        if isinstance(value, dict):
            return ", ".join(f"{name} = {number:g}" for name, number in value.items())
        return ", ".join(f"{number:g}" for number in value) if isinstance(value, list) else value

    settings = scenario.settings
    given = {name: settings[name] for name in ("theta", "penalties", "penalty_scale", "voll")}
    given |= {f"scale {name}": factor for name, factor in settings["scale"].items()}
    given["fit"] = settings.get("fit")
    given["add_cost"] = settings.get("add_cost", {})
    given["changes"] = scenario.changes.in_words()
    given["tree"] = settings.get("tree")
    return pd.DataFrame([{name: words(value) for name, value in given.items()}])


def record(scenario: Scenario) -> pd.DataFrame:
    names = ("solvers", "gap", "audit_residual", "warnings")
    rows = [[name, *(result.attrs[n] for n in names)] for name, result in scenario.results.items()]
    return pd.DataFrame(rows, columns=["result", *names])


def _needing(result: str, sheet: Sheet) -> Sheet:
    return lambda scenario: sheet(scenario) if scenario.has(result) else pd.DataFrame()


def _of(result: str, table: Callable[[xr.Dataset], pd.DataFrame]) -> Sheet:
    return _needing(result, lambda scenario: table(scenario[result]))


SHEETS: dict[str, Sheet] = {
    "comparison": comparison,
    "scenarios": totals,
    "pricing": pricing,
    "prices": _needing("relaxed", prices),
    "dispatch": _needing("discrete", dispatch),
    "generation": _needing("discrete", system.generation),
    "firms": _needing("discrete", firms),
    "units": _needing("discrete", units),
    "water values": water,
    "stores": system.stores,
    "limits": limits.sheet,
    "zones": system.zones,
    "flows": system.flows,
    "borders": borders.totals,
    "border flows": borders.by_step,
    "net profit by firm": rules_by_firm,
    "rules by unit": rules_by_unit,
    "profit per MW": profit_per_mw,
    "real time": real_time,
    "real-time prices": real_time_prices,
    "exchange": exchange_totals,
    "exchange by unit": exchange,
    "power": power.totals,
    "power by firm": power.firms,
    "residual supply": power.residual_supply,
    "back-test": backtest.scores,
    "back-test borders": backtest.borders,
    "back-test by period": backtest.periods,
    "back-test by hour": backtest.of_misses(Misses.by_hour),
    "back-test extremes": backtest.of_misses(Misses.extremes),
    "back-test duration": backtest.of_misses(Misses.durations),
    "back-test capture": backtest.of_misses(Misses.capture_prices),
    "back-test energy": backtest.energy,
    "back-test output": backtest.of_misses(Misses.output_by_period),
    "offer curves": offers.curves,
    "paths": paths.totals,
    "paths by period": paths.periods,
    "profit by path": paths.profits,
    "forward curve": paths.forward_curve,
    "statistics": _needing("dispatch", dispatched.statistics_sheet),
    "dispatch by step": _of("dispatch", dispatched.by_step),
    "dispatch by technology": _of("dispatch", dispatched.by_technology),
    "dispatch by firm": _of("dispatch", dispatched.by_firm),
    "hours by month": _of("simulate", hourly.by_month_and_zone),
    "hours by technology": _of("simulate", hourly.by_technology),
    "hours by firm": _of("simulate", hourly.by_firm),
    "assumptions": assumptions,
    "solvers and audit": record,
}
