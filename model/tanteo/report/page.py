"""The report: one HTML file that opens offline."""

from pathlib import Path

import plotly.graph_objects as go
from jinja2 import Environment, PackageLoader
from markupsafe import Markup, escape

from tanteo.report.paper import TABLE_2, is_the_papers_system
from tanteo.storage import whole_file
from tanteo.stored import Study
from tanteo.tables import COMPARISON_ROWS


def write_report(study: Study, path: Path) -> None:
    figure, is_spanish, columns = go.Figure(), is_the_papers_system(study.case), []
    for scenario in study.contents:
        relaxed = study.result(scenario, "relaxed")
        steps = [str(escape(step)) for step in relaxed.step.values]
        figure.add_scatter(
            x=steps, y=relaxed.price.mean("bus").values, name=f"{scenario}, day-ahead"
        )
        for name in study.settled(scenario):
            result = study.result(scenario, name)
            penalty = float(result.penalty) if "penalty" in result else None
            paper = TABLE_2.get((bool(relaxed.theta.any()), penalty)) if is_spanish else None
            ours = [float(result[row]) for row in COMPARISON_ROWS]
            columns.append({"scenario": scenario, "name": name, "ours": ours, "paper": paper})
            total = result.total_price.mean("bus").values
            figure.add_scatter(x=steps, y=total, name=f"{scenario}, {name}", visible="legendonly")
    figure.update_layout(yaxis_title=f"{escape(study.config['currency'])}/MWh", height=600)
    template = Environment(loader=PackageLoader("tanteo.report"), autoescape=True)
    page = template.get_template("report.html.j2").render(
        study=study.config["study"],
        rows=list(COMPARISON_ROWS.values()),
        columns=columns,
        prices=Markup(figure.to_html(full_html=False)),
    )
    with whole_file(path) as scratch:
        scratch.write_text(page, encoding="utf-8")
