"""`tanteo init`"""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tanteo.cli import options
from tanteo.cli.output import print_json
from tanteo.study.template import DEFAULT_EXAMPLE, examples, write_study_folder


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to put the study.")],
    example: Annotated[str, Option(help=f"One of {', '.join(examples())}.")] = DEFAULT_EXAMPLE,
    json: options.Json = False,
) -> None:
    """Write a study folder in which Snakemake runs. No file is ever overwritten."""
    write_study_folder(folder, example)
    if json:
        print_json({"path": str(folder.resolve())})
    else:
        print(
            f"The study is ready. Run it with:\n  cd {shlex.quote(str(folder))} && snakemake "
            "--cores 8"
        )
