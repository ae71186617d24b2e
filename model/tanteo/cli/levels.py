"""`tanteo levels`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tanteo.cli import options, reducing
from tanteo.cli.output import print_json
from tanteo.common.errors import InputError, log
from tanteo.common.names import figure
from tanteo.common.terminal import print_table

_Text = str | None
_Texts = list[str] | None


def levels(
    file: Annotated[Path, Argument(help="Metered demand, as text or as a workbook.")],
    series: Annotated[_Text, Option(help="The name or id of one series among several.")] = None,
    output: Annotated[Path | None, Option(help="Write the result as a demand table.")] = None,
    time_zone: Annotated[
        _Text, Option(help="Where the demand is. [default: Europe/Madrid]")
    ] = None,
    holidays: reducing.Holidays = None,
    period: reducing.Period = None,
    day_type: reducing.DayType = None,
    level: Annotated[
        _Texts, Option(help="Repeat NAME=SHARE, highest first. [default: 1/6, 1/2 and 1/3]")
    ] = None,
    max_gap: Annotated[
        float | None, Option(help="The longest gap to fill, in hours. [default: 6]")
    ] = None,
    day_first: Annotated[
        bool | None, Option("--day-first/--month-first", help="Where the dates do not show it.")
    ] = None,
    decimal: Annotated[
        _Text, Option(help="The decimal mark, where the numbers do not show it.")
    ] = None,
    chronology: Annotated[
        bool, Option("--chronology", help="Keep a step for each reading, and make no levels.")
    ] = False,
    json: options.Json = False,
) -> None:
    """Turn metered demand into load levels that keep every hour and every MWh."""
    from tanteo.common.files import write_csv
    from tanteo.inputs.metered.chronology import load_chronology
    from tanteo.inputs.metered.levels import load_levels
    from tanteo.study.config.load import checked
    from tanteo.study.config.schema import MeteredDemand

    if output:
        _check_output(output, file)
    given = {
        "file": str(file),
        "series": series,
        "time_zone": time_zone,
        **reducing.calendar(holidays, period, day_type, level),
        "max_gap_hours": max_gap,
        "day_first": day_first,
        "decimal": decimal,
    }
    if chronology and (holidays or period or day_type or level):
        raise InputError(
            "--chronology makes no levels. Leave out --holidays, --period, --day-type and --level."
        )
    settings = checked(MeteredDemand, given, "The options").settings()
    if chronology:
        table = load_chronology(file, settings, zone_is_given=bool(time_zone))
    else:
        table = load_levels(file, settings)
    if output:
        write_csv(table, output)
        log.info(f"Wrote {output}")
    hours, energy = float(table["hours"].sum()), float(table["hours"] @ table["demand_mw"])
    rows = "steps" if chronology else "levels"
    if json:
        print_json({rows: len(table), "hours": round(hours, 6), "energy_mwh": energy})
        return
    if not chronology:
        print_table("Load levels", list(table.columns), table.to_numpy().tolist(), 3)
    print(f"{len(table)} {rows} hold {figure(hours)} hours and {figure(energy)} MWh.")


def _check_output(output: Path, file: Path) -> None:
    from tanteo.inputs.text.files import WORKBOOK_SUFFIXES

    if output.is_dir() or not output.name:
        raise InputError(f"--output is a folder. Give a file, such as {output / 'demand.csv'}.")
    if output.exists() and file.exists() and output.samefile(file):
        raise InputError(f"--output would overwrite {file}, the readings. Choose another name.")
    if output.suffix.lower() in WORKBOOK_SUFFIXES:
        raise InputError(f"--output writes CSV, not a workbook. Give {output.with_suffix('.csv')}.")
