"""The report: one HTML file that opens offline."""

import json
from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from tanteo.common.files import whole_file
from tanteo.report import plots
from tanteo.report.contents import sections_of
from tanteo.report.context import Context
from tanteo.report.parts import Figure, Part, number
from tanteo.report.sections import answer
from tanteo.results.study import Study

# With Plotly's own 5 MB and the tables of the whole study, the file stays under 15 MB.
_ROOM_FOR_SCENARIOS = 8_500_000
_COMPACT: dict[str, Any] = {"separators": (",", ":"), "ensure_ascii": False, "allow_nan": False}


def write_report(study: Study, path: Path) -> None:
    context, sections = Context(study), sections_of(study)
    environment = Environment(
        loader=PackageLoader("tanteo.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["number"] = number
    macros: Any = environment.get_template("parts.html.j2").module

    def rendered(parts: Iterable[Part]) -> dict[str, Any]:
        listed = list(parts)
        figures = [part.plot for part in listed if isinstance(part, Figure)]
        return {"html": macros.parts(listed), "plots": figures} if listed else {}

    whole = {section.key: rendered(section.whole(context)) for section in sections}
    views: list[dict[str, Any]] = []
    room = _ROOM_FOR_SCENARIOS
    for scenario in study:
        parts = {section.key: rendered(section.each(context, scenario)) for section in sections}
        # In the page each angle bracket takes six bytes, so that no name can close the script.
        size = json.dumps(parts, **_COMPACT)
        room -= len(size.encode()) + 5 * size.count("<")
        if room < 0 and views:
            break
        views.append(
            {"name": scenario.name, "parts": {k: part for k, part in parts.items() if part}}
        )
    data = {
        "template": plots.TEMPLATE,
        "steps": list(map(plots.text, study.case.names("step"))),
        "whole": {key: part["plots"] for key, part in whole.items() if part},
        "views": views,
    }
    shown = {key for view in views for key in view["parts"]} | set(data["whole"])
    page = environment.get_template("report.html.j2").render(
        name=study.config["study"],
        answer=rendered(answer.answer(context))["html"],
        sections=[section for section in sections if section.key in shown],
        whole=whole,
        scenarios=[view["name"] for view in views],
        chooser_at=next(
            section.key for section in sections if any(section.key in v["parts"] for v in views)
        ),
        bases=list(study.scenarios),
        left_out=len(study.scenarios) - len(views),
        data=Markup(json.dumps(data, **_COMPACT).replace("<", "\\u003c")),
        plotly=Markup(get_plotlyjs()),
        **{name: Markup(_asset(f"report.{name}")) for name in ("css", "js")},
    )
    with whole_file(path) as scratch:
        scratch.write_text(page, encoding="utf-8")


def _asset(name: str) -> str:
    return (files("tanteo.report") / "templates" / name).read_text(encoding="utf-8")
