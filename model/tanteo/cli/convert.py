"""`tanteo convert`"""

from pathlib import Path
from typing import Annotated

from typer import Argument

from tanteo.cli import options
from tanteo.cli.output import print_json


def convert(
    source: Annotated[Path, Argument(metavar="SOURCE", help=options.CASE_FORMS)],
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to put the tables.")],
    json: options.Json = False,
    time_zone: options.TimeZone = None,
) -> None:
    """Write any case as a folder of tables. No file is ever overwritten."""
    from tanteo.inputs.read import read_case
    from tanteo.inputs.writing import write_case

    write_case(read_case(source, time_zone=time_zone), folder)
    if json:
        print_json({"path": str(folder.resolve())})
    else:
        print(f"The tables are in {folder}.")
