"""Installed away from the checkout, from a wheel and from a git URL."""

import os
import sys

import nbformat
import pytest
from playwright.sync_api import expect

from tests.browser.test_report import browser, drawn_figures, opened, sections  # noqa: F401
from tests.support.cases import REPOSITORY
from tests.support.commands import run

SOURCES = ("wheel", "git")
PIP = "-m", "pip", "install", "--quiet", "--constraint", REPOSITORY / "requirements-dev.txt"


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Installs from a source, and gives a new folder with the `spain-2018` example."""
    scratch = tmp_path_factory.mktemp("outside")
    run(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "-w", scratch, REPOSITORY)
    run(sys.executable, "-m", "venv", scratch / "environment")
    bin_ = scratch / "environment/bin"
    sources = {"wheel": next(scratch.glob("*.whl")), "git": f"git+file://{REPOSITORY}"}

    def install(source, folder, *also):
        run(bin_ / "python", "-m", "pip", "uninstall", "--quiet", "--yes", "tanteo")
        run(bin_ / "python", *PIP, "--no-compile", sources[source], *also)
        run("tanteo", "init", folder, "--example", "spain-2018")
        return folder

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", f"{bin_}{os.pathsep}{os.environ['PATH']}")
        patch.delenv("PYTHONPATH", raising=False)
        yield install


def sources(usual):
    return SOURCES if os.environ.get("BOTH") else (usual,)


@pytest.mark.parametrize("source", sources("wheel"))
def test_the_real_year_prints_little_and_its_report_opens(installed, browser, tmp_path, source):  # noqa: F811
    done = run("snakemake", "--cores", "8", cwd=installed(source, tmp_path))
    assert len((done.stdout + done.stderr).splitlines()) <= 80
    with opened(browser, tmp_path / "results/spain-2018") as page:
        assert {"scenarios", "power", "backtest", "emissions"} <= set(sections(page))
        assert drawn_figures(page) >= 20
        expect(page.locator("#answer")).to_contain_text("if Endesa and Naturgy merge")
        merger = page.locator("#scenarios table").first.locator("tbody tr").last
        expect(merger.locator("small").first).to_contain_text("+")


@pytest.mark.parametrize("source", sources("git"))
def test_the_tutorial_runs(installed, tmp_path, source):
    installed(source, tmp_path, "nbclient", "ipykernel")
    run("jupyter", "execute", "tutorial.ipynb", "--inplace", cwd=tmp_path)
    cells = nbformat.read(tmp_path / "tutorial.ipynb", 4).cells
    shown = [
        kind for cell in cells for own in cell.get("outputs", ()) for kind in own.get("data", ())
    ]
    assert shown.count("application/vnd.plotly.v1+json") >= 3
    assert (tmp_path / "results/tutorial/report.html").exists()
