"""The dispatch: prices by month, what each technology makes and earns, and firms' profits."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from tanteo.common.names import figure
from tanteo.report import dispatch, hourly, system, zones
from tanteo.report.context import Context
from tanteo.report.parts import Figure, Part, energy_scale, money_scale, table
from tanteo.report.sections import fleet
from tanteo.report.sections.hourly import heat_map, monthly_prices
from tanteo.results.statistics import monthly, statistics
from tanteo.results.study import Scenario


def every_hour(context: Context, scenario: Scenario) -> Iterator[Part]:
    if (result := scenario.dispatch) is None:
        return
    case, title = scenario.chronology, context.blended_price
    yield (
        f"Over {figure(case.timeline.hours.sum())} h the price is "
        f"{zones.in_words(zones.mean_prices(result), context.per_mwh)}, weighted by demand. All "
        "hours are solved together, with no start-up costs, minimum times or ramps."
    )
    if "mae" in result:
        yield hourly.scores_in_words(result, context.per_mwh)
    yield from monthly_prices("dispatch-months", result, title)
    plot = heat_map(result, hourly.system_prices(result)["day-ahead"], title)
    yield Figure("dispatch-heat-map", f"The price{context.over_all_zones} in each hour.", plot)
    found = statistics(case, result)
    yield _prices(context, monthly(found))
    made = system.generation_of(case, result)
    size, unit = energy_scale(made["energy_mwh"])
    plot = fleet.by_period(context, case, made, made["energy_mwh"] / size, f"Net output ({unit})")
    yield Figure(
        "dispatch-output",
        "Output by technology." + fleet.NET_TRADE * bool(case.size("border")),
        plot,
    )
    yield from _earnings(context, result, found.loc["all"])


def _prices(context: Context, by_month: pd.DataFrame) -> Part:
    rows = dispatch.in_long_form(by_month).query("statistic == 'base_price'")
    rows = rows.sort_values("name", kind="stable")
    has_buses = rows["name"].nunique() > 1
    columns = {"Span": rows["span"]} | ({"Bus": rows["name"]} if has_buses else {})
    for statistic, heading in (
        ("base_price", f"Base ({context.per_mwh})"),
        ("peak_price", f"Peak ({context.per_mwh})"),
        ("daily_spread", f"Daily spread ({context.per_mwh})"),
        ("zero_hours", "At or below 0 (h)"),
    ):
        if f"{statistic}/{rows['name'].iloc[0]}" in by_month:  # two of them need dates
            places = zip(rows["span"], f"{statistic}/" + rows["name"], strict=True)
            columns[heading] = pd.Series([by_month.at[place] for place in places])
    caption = (
        "Prices by month. Peak is 08:00 to 20:00 on weekdays, and the spread is a day's dearest "
        "four hours less its cheapest four."
    )
    return table(caption, columns, 1 + has_buses, "Filter by month or bus" * has_buses)


def _earnings(context: Context, result: xr.Dataset, overall: pd.Series) -> Iterator[Part]:
    made, firms = dispatch.by_technology(result), dispatch.by_firm(result)
    size, unit = energy_scale(made["energy_mwh"])

    def of_each(statistic: str) -> pd.Series:
        return overall.reindex(f"{statistic}/" + made["technology"])

    figures = {
        f"Net energy ({unit})": made["energy_mwh"] / size,
        f"Observed ({unit})": made.get("observed_energy_mwh", pd.Series()) / size,
        f"Curtailed ({unit})": of_each("curtailed_mwh") / size,
        f"Capture price ({context.per_mwh})": of_each("capture_price"),
        "Capture rate (%)": 100 * of_each("capture_rate"),
        "Marginal (h)": of_each("marginal_hours"),
    }
    known = {heading: values for heading, values in figures.items() if values.notna().any()}
    caption = "By technology. The capture rate is the price that it earns, over the base price."
    yield table(caption, {"Technology": made["technology"], **known})
    per_money, money = money_scale(firms["profit"], context.currency)
    columns = {"Firm": firms["firm"], f"Net energy ({unit})": firms["energy_mwh"] / size}
    yield table(
        "By firm. Profit is over running costs, and before forward contracts are settled.",
        columns | {f"Profit ({money})": firms["profit"] / per_money},
        search="Filter by firm" * (len(firms) > fleet.MOST_BARS),
    )
