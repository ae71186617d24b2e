"""`tanteo check`"""

from dataclasses import asdict
from typing import TYPE_CHECKING

from tanteo.cli import options
from tanteo.cli.output import print_json
from tanteo.common.errors import InfeasibleError, log
from tanteo.common.names import counted, figure, in_name_order, listing
from tanteo.common.terminal import print_table

if TYPE_CHECKING:
    from tanteo.inputs.inventory import Ignored, Read


def check(path: options.CasePath, json: options.Json = False) -> None:
    """Read a case, report every fault, and list what was read and what was ignored."""
    from tanteo.inputs.inventory import take_inventory
    from tanteo.system.feasibility import contradictions, shortages
    from tanteo.system.summary import summarise

    case, read, ignored = take_inventory(path)
    short = shortages(case)
    for shortage in short:
        log.warning(shortage)
    if reasons := contradictions(case):
        raise InfeasibleError("\n".join(reasons))
    summary = summarise(case)
    borders = case.names("border")
    if json:
        summary |= {"borders": borders} if borders else {}
        print_json(summary | {"read": list(map(asdict, read)), "ignored": asdict(ignored)})
        return
    _print_list("Read", list(map(_described, read)) or [str(path)])
    _print_list("Ignored", _omissions(ignored))
    capacity = summary.pop("capacity_mw")
    technologies = in_name_order(name for owned in capacity.values() for name in owned)
    rows = [
        [firm, *(figure(owned[name]) if name in owned else "" for name in technologies)]
        for firm, owned in capacity.items()
    ]
    print_table("Capacity (MW)", ["firm", *technologies], rows)
    verdict = "The case is short of capacity, and needs voll" if short else "The case is sound"
    if left_out := _in_brief(ignored):
        rest = "is short of capacity, and needs voll" if short else "is sound"
        verdict = f"This leaves out {left_out}, listed above. What was read {rest}"
    print(
        verdict
        + ": {units} units, {firms} firms, and {steps} steps over {hours} hours. "
        "Demand is {energy_mwh} MWh, with a peak of {peak_mw} MW.".format_map(
            {name: figure(value) for name, value in summary.items()}
        )
        + f" It trades with {listing(borders, 20)}, which those figures leave out." * bool(borders)
    )


def _print_list(title: str, lines: list[str]) -> None:
    if lines:
        print(title, *(f"  {line}" for line in lines), "", sep="\n")


def _described(read: "Read") -> str:
    return f"{read.source}: {counted(read.rows, 'row')} of {listing(read.columns, 20)}"


def _omissions(ignored: "Ignored") -> list[str]:
    columns = [
        f"{source}: the column{'s' * (len(columns) > 1)} {listing(list(map(repr, columns)), 20)}"
        for source, columns in ignored.columns.items()
    ]
    return [*ignored.files, *ignored.sheets, *columns, *ignored.other]


def _in_brief(ignored: "Ignored") -> str:
    counts = {
        "file": len(ignored.files),
        "sheet": len(ignored.sheets),
        "column": sum(map(len, ignored.columns.values())),
    }
    parts = [counted(count, noun) for noun, count in counts.items() if count]
    return listing(parts + ["some of the data"] * bool(ignored.other))
