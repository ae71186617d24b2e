"""A path to a checked Case."""

from os import PathLike
from pathlib import Path

from tanteo.common.errors import InputError, log
from tanteo.common.faults import Faults
from tanteo.inputs.clock.zones import checked_zone
from tanteo.inputs.pglib import read_pglib
from tanteo.inputs.pypsa.detection import is_network
from tanteo.inputs.pypsa.network import read_network
from tanteo.inputs.tables.assemble import assemble
from tanteo.inputs.tables.sources import Tables, read_tables
from tanteo.results.netcdf import read_stored_case
from tanteo.system.case import Case
from tanteo.system.suspicions import suspicions


def read_case(
    path: str | PathLike[str],
    *,
    demand: str | PathLike[str] | None = None,
    time_zone: str | None = None,
) -> Case:
    """Read a folder of tables, a workbook, a pglib-uc file, a PyPSA network, or a case.nc.

    `demand` names a demand table, or a download of metered demand, to use in place of the case's
    own. `time_zone`, such as "UTC" or "Europe/Madrid", is that of the case's times if they state
    none. An InputError lists every fault found, and what is only suspicious is logged as a warning.
    """
    return read_case_and_tables(Path(path), demand, time_zone)[0]


def read_case_and_tables(
    path: Path, demand: str | PathLike[str] | None = None, time_zone: str | None = None
) -> tuple[Case, Tables]:
    time_zone = None if time_zone is None else checked_zone(time_zone)
    tables: Tables = {}
    if is_network(path):
        if demand:
            raise InputError(
                f"{path} is a PyPSA network, whose loads cannot be replaced by other demand. "
                "Write it as tables with `tanteo convert`, and use those."
            )
        case = read_network(path, time_zone)
    elif path.suffix.lower() == ".nc" and not demand:
        if time_zone:
            raise InputError(f"{path} is a stored case, whose times are settled. Give no zone.")
        return read_stored_case(path), tables
    elif path.suffix.lower() == ".json" and not demand:
        case = read_pglib(path)
    else:
        faults = Faults()
        tables, settings = read_tables(path, faults, Path(demand) if demand else None, time_zone)
        case = assemble(tables, settings.timeline, faults)
    return with_suspicions_said(case), tables


def with_suspicions_said(case: Case) -> Case:
    for message in suspicions(case):
        log.warning(message)
    return case
