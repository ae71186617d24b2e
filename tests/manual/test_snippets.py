"""Every fenced command, snippet and configuration of the manual, run as its reader would."""

import os
import re
import shlex
import shutil
import sys
import tomllib

import pytest
import yaml

from tanteo import read_case
from tanteo.inputs.fit import read_fit
from tanteo.inputs.tree import read_tree
from tanteo.study.manifest import Manifest
from tests.manual.desk import lay_out_desk
from tests.support.cases import REPOSITORY
from tests.support.commands import BIN, run, warm
from tests.test_docs import MARKDOWN

BASE = {"study": "s", "case": "cases/default", "scenarios": {"base": {}}}
# What a page takes to have been done before it.
BEFORE = {"results.md": "snakemake --cores 2"}
CASES = {"backtest.md": "cases/2018"}


def blocks(page):
    """An unlabelled block is output or a diagram."""
    fences = re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"))
    return [(kind, text) for kind, text in fences if kind]


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    return lay_out_desk(tmp_path_factory.mktemp("desk"))


def shell():
    """Other targets of the Makefile run `make`, `pip`, Slurm and the real year in earnest."""
    extras = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]
    wanted = "|".join(rf"\.\[{name}\]" for name in extras["optional-dependencies"])
    return rf"""set -e
    make() {{ command make --dry-run -C {shlex.quote(str(REPOSITORY))} "$@" >/dev/null; }}
    pip() {{ [[ "$*" =~ ^install\ (\.|{wanted})$ ]]; }}
    tanteo() {{ {shlex.join(map(str, warm("tanteo")))} "$@"; }}
    snakemake() {{
        if [[ "$*" == *slurm* ]] || grep -q spain-2018 config/config.yaml; then set -- -n "$@"; fi
        {shlex.join(map(str, warm("snakemake")))} "$@"
    }}
    """


@pytest.mark.parametrize("page", list(filter(blocks, MARKDOWN)), ids=lambda page: page.name)
def test_a_page(page, desk, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(desk, tmp_path / "desk"))
    monkeypatch.setenv("PATH", f"{BIN}{os.pathsep}{os.environ['PATH']}")
    script = {"sh": [BEFORE.get(page.name, "")], "python": []}
    others = [(kind, text) for kind, text in blocks(page) if kind not in script]
    for kind, text in blocks(page):
        script.get(kind, []).append(text)
    run("bash", "-c", "\n".join([shell(), *(f"(\n{own}\n:)" for own in script["sh"])]))
    if script["python"]:
        run(sys.executable, "-c", "\n".join(script["python"]))
    for kind, text in others:
        (file := tmp_path / f"block.{kind}").write_text(text, encoding="utf-8")
        if kind == "csv":
            read_tree(file, read_case(BASE["case"]))
        elif "theta" in (given := yaml.safe_load(text)):
            read_fit(file)
        else:
            case = {"case": CASES.get(page.name, BASE["case"])}
            file.write_text(yaml.safe_dump(BASE | case | given), encoding="utf-8")
            Manifest([file], {}).check()
