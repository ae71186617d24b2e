"""The offer curves that a scenario was solved with."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tanteo.common.names import listing
from tanteo.report import offers, plots
from tanteo.report.context import Context
from tanteo.report.parts import Figure, Part, number, table
from tanteo.results.study import Scenario


def offer_curves(context: Context, scenario: Scenario) -> Iterator[Part]:
    if (curves := offers.curves(scenario)).empty:
        return
    is_endless = np.isinf(curves[["low", "high"]]).any(axis=1)
    curves.loc[is_endless, ["low", "high"]] = np.nan
    reference, has_band = curves["mean_reference_cost"][0], curves["low"].notna().any()
    ends = _range(curves)
    traces: list[plots.Trace] = []
    for at, (name, curve) in enumerate(curves.groupby("technology", sort=False)):
        traces += _traces(str(name), curve, context.markers[str(name)]["color"], at, ends)
    # Plotly draws an axis only if some trace is on it.
    traces.append(plots.line("", [], [], {}, yaxis="y2", showlegend=False))
    in_money = plots.axis(
        f"Markup ({context.per_mwh})",
        range=[end * reference for end in ends],
        overlaying="y",
        side="right",
        showgrid=False,
        zeroline=False,
        tickmode="auto",
    )
    plot = plots.plot(
        traces,
        plots.axis("Output (% of capacity in service)"),
        plots.axis("Markup (× reference cost)", range=ends),
        yaxis2=in_money,
        showlegend=True,
    )
    caption = (
        "What each technology asks above its cost, as its output rises. The right-hand scale is at "
        f"the mean reference cost, {number(reference, 2)} {context.per_mwh}."
    )
    if has_band:
        caption += " A band is the fit's interval, and runs off the figure where that is wide."
    if is_endless.any():
        loose = listing(curves["technology"][is_endless].unique().tolist())
        caption += f" Points of {loose} whose interval is endless have no band."
    yield Figure("offer-curves", caption, plot)
    columns = {
        "Technology": curves["technology"],
        "Output (%)": 100 * curves["share"],
        "Markup": curves["markup"],
        f"In {context.per_mwh}": curves["markup_per_mwh"],
    }
    yield table(
        "The points of those curves. A markup is a multiple of the reference cost.", columns
    )


def _range(curves: pd.DataFrame) -> list[float]:
    """The curves and zero, with as much of the bands as leaves the curves legible."""
    least, most = min(curves["markup"].min(), 0), max(curves["markup"].max(), 0)
    span = (most - least) or 1.0
    bands = curves[["low", "high"]].clip(least - span / 2, most + span / 2).to_numpy()
    margin = span / 20
    return [
        float(np.nanmin(bands, initial=least) - margin),
        float(np.nanmax(bands, initial=most) + margin),
    ]


def _traces(
    name: str, curve: pd.DataFrame, colour: str, at: int, ends: list[float]
) -> list[plots.Trace]:
    shares = np.unique([0, *curve["share"], 1])  # it is flat beyond its rows
    span = ends[1] - ends[0]
    markup, low, high = (
        np.interp(shares, curve["share"], curve[column].clip(ends[0] - span, ends[1] + span))
        for column in ("markup", "low", "high")
    )
    look, group = plots.look(at) | {"color": colour}, {"legendgroup": plots.text(name)}
    line = plots.line(name, 100 * shares, markup, look, mode="lines+markers", **group)
    fill = {"fill": "toself", "fillcolor": colour, "opacity": 0.2, "hoverinfo": "skip"}
    known, bands = np.flatnonzero(~np.isnan(low)), []
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
        if run.size > 1:
            x, y = 100 * shares[np.r_[run, run[::-1]]], np.r_[low[run], high[run[::-1]]]
            bands.append(plots.line(name, x, y, {"width": 0}, showlegend=False, **fill, **group))
    return [*bands, line]
