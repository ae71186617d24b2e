"""`tanteo reduce`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from tanteo.cli import options, reducing
from tanteo.cli.output import print_json
from tanteo.common.errors import InputError, log
from tanteo.common.names import figure
from tanteo.common.terminal import print_table

if TYPE_CHECKING:
    from tanteo.system.case import Case


def reduce(
    path: options.CasePath,
    levels: Annotated[
        int | None, Option(help="How many for each period and day type. [default: 6]")
    ] = None,
    output: Annotated[
        Path | None, Option(help="A folder for the reduced case. No file is ever overwritten.")
    ] = None,
    holidays: reducing.Holidays = None,
    period: reducing.Period = None,
    day_type: reducing.DayType = None,
    level: Annotated[
        list[str] | None, Option(help="In place of --levels, repeat NAME=SHARE, highest first.")
    ] = None,
    json: options.Json = False,
) -> None:
    """Reduce an hourly case to load levels that keep every hour and all its energies."""
    import tanteo
    from tanteo.inputs.writing import write_case
    from tanteo.study.config.load import checked
    from tanteo.study.config.schema import Levels

    if level and levels is not None:
        raise InputError("Give --levels for a count, or --level for each share, but not both.")
    given = reducing.calendar(holidays, period, day_type, level) | {"count": levels}
    arguments = checked(Levels, given, "The options").arguments()
    case = tanteo.reduce(tanteo.read_case(path), **arguments)
    if output:
        write_case(case, output)
        log.info(f"Wrote {output}")
    hours, demand = case.timeline.hours, case["demand_mw"].sum(axis=0)
    total, energy, available = round(float(hours.sum()), 6), float(hours @ demand), _available(case)
    if json:
        sums = {"hours": total, "energy_mwh": energy, "available_mwh": available}
        print_json({"levels": hours.size, **sums})
        return
    columns = [*(case.names(key) for key in ("step_period", "subperiod", "level")), hours, demand]
    headings = ["period", "subperiod", "level", "hours", "demand_mw"]
    print_table("Load levels", headings, zip(*columns, strict=True), 3)
    print_table("Capacity available, over all hours", ["technology", "MWh"], available.items())
    print(f"{hours.size} levels hold {figure(total)} hours and {figure(energy)} MWh.")


def _available(case: "Case") -> dict[str, float]:
    from tanteo.results.technologies import sum_by_technology

    mwh = sum_by_technology(case, case.max_mw @ case.timeline.hours)
    pairs = zip(case.technologies, mwh.tolist(), strict=True)
    return {name: total for name, total in pairs if name not in case["border"]}
