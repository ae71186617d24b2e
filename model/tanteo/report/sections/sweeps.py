"""Results against what was swept."""

from collections.abc import Iterator

import pandas as pd

from tanteo.report import plots
from tanteo.report.context import Context
from tanteo.report.parts import Figure, Part, money_scale, number

_NAMED_LINES = 10
_FIGURES = ("sweep-price", "sweep-revenue", "sweep-cost", "sweep-deviation")


def sweeps(context: Context) -> Iterator[Part]:
    scenarios = context.study.scenarios
    first = context.comparison.drop_duplicates("scenario").set_index("scenario")
    for group in dict.fromkeys(scenario["group"] for scenario in scenarios.values()):
        keys = {name: s["swept"] for name, s in scenarios.items() if s["group"] == group}
        swept = pd.DataFrame(keys.values(), list(keys))
        for key in swept:
            if swept[key].nunique() > 1:
                prices = first.loc[swept.index, "mean_price"]
                yield (
                    f"As {key} varies in “{group}”, the mean price{context.over_all_zones} "
                    "runs from "
                    f"{number(prices.min(), 2)} to {number(prices.max(), 2)} {context.per_mwh}. "
                    f"Each point is the {first['model'].iloc[0]} model of one scenario."
                )
                yield from _against(context, group, key, swept, first.loc[swept.index])


def _against(
    context: Context, group: str, key: str, swept: pd.DataFrame, results: pd.DataFrame
) -> Iterator[Figure]:
    price = f"Day-ahead price{context.over_all_zones} ({context.per_mwh})"
    measures = {price: results["mean_price"]}
    if context.study.has("discrete"):
        size, unit = money_scale(results["additional_revenue"], context.currency)
        measures |= {
            f"Additional revenue ({unit})": results["additional_revenue"] / size,
            "Cost increase (%)": results["cost_increase_pct"],
            "Deviation, standard (MWh)": results["deviation_std_mwh"],
        }
    is_number = pd.api.types.is_numeric_dtype(swept[key])
    title = (
        f"θ ({context.per_mwh} per GW)" if key == "theta" else f"{key.capitalize()} (× the case's)"
    )
    x_axis = plots.axis(title) if is_number else plots.name_axis("θ (place in the list)")
    ordered = swept.sort_values(key) if is_number else swept
    others = ordered.drop(columns=key)
    labels = [
        ", ".join(f"{k} {v:g}" if isinstance(v, float) else f"{k} {v}" for k, v in row.items())
        for _, row in others.iterrows()
    ]
    lines = ordered.groupby(pd.Series(labels, ordered.index))
    for name, (measure, values) in zip(_FIGURES, measures.items(), strict=False):
        traces = []
        for at, (label, rows) in enumerate(lines):
            style = (
                plots.look(at) if len(lines) <= _NAMED_LINES else {"color": plots.GREY, "width": 1}
            )
            trace = plots.line(label, [], values[rows.index], style, mode="lines+markers")
            x = rows[key].tolist() if is_number else list(map(plots.text, rows[key]))
            traces.append(trace | {"x": x, "hovertext": list(map(plots.text, rows.index))})
        legend = 1 < len(traces) <= _NAMED_LINES
        yield Figure(
            name,
            "",
            plots.plot(traces, x_axis, plots.axis(measure), showlegend=legend),
            is_half=True,
            variant=f"{group}: {key}",
        )
