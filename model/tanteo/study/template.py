"""The workflow and the examples that ship with the package, and a new study folder made of them."""

from pathlib import Path

from tanteo.common.errors import InputError
from tanteo.common.names import suggestion
from tanteo.common.new_files import write_new_files

_PACKAGE = Path(__file__).parent.parent
# A wheel carries a copy. In a checkout they are the repository's own.
HOME = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent.parent
SNAKEFILE = str(HOME / "Snakefile")
DEFAULT_CONFIG = Path("config/config.yaml")
DEFAULT_EXAMPLE = "spain"
_TUTORIAL = HOME / "docs/tutorial.ipynb"

_STUDY_SNAKEFILE = """\
# The rules come with tanteo, so that they stay in step with it when it is upgraded.
import tanteo


include: tanteo.SNAKEFILE


rule study:
    default_target: True
    input:
        rules.all.input,
"""
_README = """\
# A tanteo study

Edit `config/config.yaml`, run `snakemake --cores 8`, and open `results/<study>/report.html`.
On a Slurm cluster, run `snakemake --profile workflow/profiles/slurm`.
"""


def examples() -> dict[str, Path]:
    others = {path.stem: path for path in sorted((HOME / "config/examples").glob("*.yaml"))}
    return {DEFAULT_EXAMPLE: HOME / "config/config.yaml", **others}


def write_study_folder(folder: Path, example: str) -> None:
    """All of it or none of it. A file that is there already is never replaced."""
    write_new_files({folder / name: content for name, content in _files(example).items()})


def _files(example: str) -> dict[str, bytes]:
    known = examples()
    if example not in known:
        raise InputError(f"There is no example '{example}'. {suggestion(example, list(known))}")
    data = HOME / "config" / ("cases" if example == DEFAULT_EXAMPLE else "examples") / example
    copied = [
        *data.rglob("*"),
        *(HOME / "workflow/profiles").rglob("*"),
        HOME / "profiles/default/config.yaml",
        HOME / "config/schema.json",
    ]
    config = known[example].read_bytes().replace(b"$schema=../", b"$schema=")
    tutorial = {"tutorial.ipynb": _TUTORIAL.read_bytes()} if example == "spain-2018" else {}
    return tutorial | {
        "Snakefile": _STUDY_SNAKEFILE.encode(),
        "README.md": _README.encode(),
        "config/config.yaml": config,
        **{str(path.relative_to(HOME)): path.read_bytes() for path in copied if path.is_file()},
    }
