"""What a study writes once its models are solved."""

from tanteo.common.files import write_csv
from tanteo.inputs.fit import write_fit
from tanteo.report import sheets
from tanteo.results.study import Study
from tanteo.results.tables import comparison_table


def write_tables(study: Study) -> None:
    names = ("comparison", "scenarios", "pricing", "power")
    tables = sheets.over_scenarios(study, *(sheets.SHEETS[name] for name in names))
    for name, table in zip(names, tables, strict=True):
        path = study.folder / f"{name}.csv"
        if table.empty and name == "comparison":  # the workflow always waits for this one
            write_csv(comparison_table([]).rename_axis("scenario").reset_index(), path)
        elif table.empty:
            path.unlink(missing_ok=True)  # an earlier run's
        else:
            write_csv(table, path)
    if study.calibration is not None:
        write_fit(study.calibration, study.folder / "fit.yaml")
    study.write_contents()


def write_documents(study: Study) -> None:
    from tanteo.report.page import write_report
    from tanteo.report.workbook import write_workbook

    write_report(study, study.folder / "report.html")
    write_workbook(study, study.folder / "results.xlsx")
