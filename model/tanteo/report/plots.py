"""Plotly figures as plain data, which is far quicker to build than Plotly's own objects."""

import html
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tanteo.common.arrays import Floats, at_or_above
from tanteo.common.names import fold
from tanteo.system.case import Case

Trace = dict[str, Any]

INK, GREY = "#1d2733", "#8a94a0"
# Okabe and Ito's colours, and then some of Paul Tol's: both sets are made for colour blindness.
BLUE, ORANGE, GREEN, VERMILION = "#0072b2", "#e69f00", "#009e73", "#d55e00"
PURPLE, SKY, YELLOW, CHARCOAL = "#cc79a7", "#56b4e9", "#f0e442", "#4d4d4d"
PALETTE = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, CHARCOAL, "#332288", "#999933", "#882255")
_USUAL_COLOURS = {
    "nuclear": PURPLE,
    "coal": CHARCOAL,
    "gas": ORANGE,
    "hydro": BLUE,
    "pumping": SKY,
    "storage": "#332288",
    "wind": GREEN,
    "renewable": GREEN,
    "solar": YELLOW,
    "lostload": VERMILION,
}
_PATTERNS = ("", "/", ".", "x", "-", "\\")
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
_AXIS = {
    "gridcolor": "#e6e9ed",
    "zerolinecolor": "#b8bfc7",
    "automargin": True,
    "ticklabelstandoff": 4,
    "tickformat": ",~r",
}
TEMPLATE = {
    "layout": {
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "margin": {"l": 8, "r": 12, "t": 8, "b": 8},
        "xaxis": {**_AXIS, "title": {"standoff": 8}},
        "yaxis": {**_AXIS, "title": {"standoff": 8}},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.02,
            "yanchor": "bottom",
            "traceorder": "normal",
        },
        "hoverlabel": {"namelength": -1},
        "hovermode": "closest",
        "barmode": "relative",
    }
}


def text(name: object) -> str:
    """Plotly reads tags and `%{...}` in any label, so a user's words are written as entities."""
    return html.escape(str(name), quote=False).replace("%", "&#37;")


def numbers(values: ArrayLike) -> list[float | None]:
    """Six digits are more than a picture shows, and keep the file small."""
    array = np.asarray(values, float).round(9)
    return [float(f"{value:.6g}") if math.isfinite(value) else None for value in array.tolist()]


def technology_markers(technologies: Sequence[str]) -> dict[str, dict[str, Any]]:
    """One look for each technology. Past the colours, patterns tell them apart."""
    colours: dict[str, str] = {}
    for name in technologies:
        if (usual := _USUAL_COLOURS.get(fold(name))) and usual not in colours.values():
            colours[name] = usual
    looks = [(c, p) for p in _PATTERNS for c in PALETTE if p or c not in colours.values()]
    others = [name for name in technologies if name not in colours]
    chosen = {name: (colour, "") for name, colour in colours.items()}
    chosen |= {name: looks[at % len(looks)] for at, name in enumerate(others)}
    return {name: {"color": c, "pattern": {"shape": p}} for name, (c, p) in chosen.items()}


def look(at: int) -> dict[str, Any]:
    """A line that differs from its neighbours in dash as well as colour, for print."""
    return {"color": PALETTE[at % len(PALETTE)], "dash": _DASHES[at % len(_DASHES)], "width": 1.8}


def line(
    name: object, x: ArrayLike | None, y: ArrayLike, style: dict[str, Any], **more: Any
) -> Trace:
    """With no `x`, the points are the steps."""
    trace = {"type": "scatter", "mode": "lines", "name": text(name), "y": numbers(y), "line": style}
    if x is not None:
        return trace | {"x": numbers(x)} | more
    mode = "lines+markers" if np.size(y) <= 12 else "lines"
    return trace | {"line": style | {"shape": "hvh"}, "mode": mode} | more


def bars(
    name: object, labels: Iterable[object], values: ArrayLike, marker: dict[str, Any]
) -> Trace:
    """Lying down, so that long names can be read."""
    across = {"orientation": "h", "y": list(map(text, labels)), "x": numbers(values)}
    return {"type": "bar", "name": text(name), "marker": marker, **across}


def columns(
    name: object, labels: Iterable[object], values: ArrayLike, marker: dict[str, Any]
) -> Trace:
    upright = {"x": list(map(text, labels)), "y": numbers(values)}
    return {"type": "bar", "name": text(name), "marker": marker, **upright}


def axis(title: str, **more: Any) -> dict[str, Any]:
    return {"title": {"text": text(title)}, "hoverformat": ",.6~r", **more}


def name_axis(title: str, **more: Any) -> dict[str, Any]:
    return {"title": {"text": text(title)}, "type": "category", **more}


def plot(
    traces: Sequence[Trace], x: dict[str, Any], y: dict[str, Any], **layout: Any
) -> dict[str, Any]:
    is_legible = 1 < len(traces) <= 16
    return {"data": traces, "layout": {"xaxis": x, "yaxis": y, "showlegend": is_legible, **layout}}


def bar_plot(traces: Sequence[Trace], x_title: str, y_title: str, **layout: Any) -> dict[str, Any]:
    thickness = 12 * len(traces) + 10 if layout.get("barmode") == "group" else 28
    height = 130 + thickness * len(traces[0]["y"])
    return plot(
        traces, axis(x_title), name_axis(y_title, autorange="reversed"), height=height, **layout
    )


def step_plot(case: Case, traces: Sequence[Trace], y_title: str, **layout: Any) -> dict[str, Any]:
    """The page puts the steps' names on each trace, so that they are stored once."""
    labels, time = case.names("step"), case.timeline
    if time.is_chronological or case.size("period") == 1:
        ticks, title = (
            np.arange(time.steps),
            "Time (step)" if time.is_chronological else "Load level",
        )
        names = labels if time.is_chronological else [label.split(", ", 1)[-1] for label in labels]
    else:
        ticks, names = np.array([at[0] for at in time.period_steps]), case.names("period")
        title = "Period (its load levels in order)"
    every = math.ceil(len(names) / (12 if max(map(len, names)) <= 4 else 6))
    # By name, since Plotly would take the place 1 for a step that is called "1".
    places = [text(labels[at]) for at in ticks[::every]]
    marks = {"tickvals": places, "ticktext": list(map(text, names[::every]))}
    x = name_axis(title, range=[-0.5, time.steps - 0.5], showgrid=True, **marks)
    return plot(traces, x, axis(y_title), hovermode="x unified", **layout) | {"bySteps": True}


def with_choices(
    plot: dict[str, Any], label: str, choices: Mapping[str, Sequence[Trace]]
) -> dict[str, Any]:
    """The reader picks a name, whose changes go to the plot's last traces. The first is in force.

    A section's figures with the same `label` follow one list.
    """
    return plot | {"choices": {"label": label, "names": [*choices], "changes": [*choices.values()]}}


def duration_curve(name: str, values: Floats, hours: Floats, style: dict[str, Any]) -> Trace:
    """Against the share of the time, in per cent, that is at or above each value."""
    known, shares = np.isfinite(values), np.linspace(0, 1, 300)
    return line(name, 100 * shares, at_or_above(values[known], hours[known], shares), style)
