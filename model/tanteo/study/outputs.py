"""What a study writes once its models are solved."""

from tanteo.common.files import write_csv
from tanteo.report import sheets
from tanteo.results.study import Study


def write_tables(study: Study) -> None:
    tables = sheets.over_scenarios(study, sheets.comparison, sheets.pricing)
    for name, table in zip(("comparison.csv", "pricing.csv"), tables, strict=True):
        path = study.folder / name
        if table.empty:
            path.unlink(missing_ok=True)  # an earlier run's
        else:
            write_csv(table, path)
    study.write_contents()


def write_documents(study: Study) -> None:
    from tanteo.report.page import write_report
    from tanteo.report.workbook import write_workbook

    write_report(study, study.folder / "report.html")
    write_workbook(study, study.folder / "results.xlsx")
