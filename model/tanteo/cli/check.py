"""`tanteo check`"""

from tanteo.cli import options
from tanteo.cli.output import print_json
from tanteo.common.errors import InfeasibleError, log
from tanteo.common.names import figure, in_name_order
from tanteo.common.terminal import print_table


def check(path: options.CasePath, json: options.Json = False) -> None:
    """Read a case, report every fault in it, and sum it up."""
    from tanteo.inputs.read import read_case
    from tanteo.system.feasibility import contradictions, shortages
    from tanteo.system.summary import summarise

    case = read_case(path)
    short = shortages(case)
    for shortage in short:
        log.warning(shortage)
    if reasons := contradictions(case):
        raise InfeasibleError("\n".join(reasons))
    summary = summarise(case)
    if json:
        print_json(summary)
        return
    capacity = summary.pop("capacity_mw")
    technologies = in_name_order(name for owned in capacity.values() for name in owned)
    rows = [
        [firm, *(figure(owned[name]) if name in owned else "" for name in technologies)]
        for firm, owned in capacity.items()
    ]
    print_table("Capacity (MW)", ["firm", *technologies], rows)
    verdict = "The case is short of capacity, and needs voll" if short else "The case is sound"
    print(
        verdict
        + ": {units} units, {firms} firms, and {steps} steps over {hours} hours. "
        "Demand is {energy_mwh} MWh, with a peak of {peak_mw} MW.".format_map(
            {name: figure(value) for name, value in summary.items()}
        )
    )
