import json
import re

import pytest
import yaml

from docs.generate import PAGES
from tanteo import __version__
from tests.support.cases import REPOSITORY

MARKDOWN = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").glob("*.md"))]


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_generated_pages_are_in_step(path):
    assert path.read_text(encoding="utf-8") == PAGES[path](), "run `make docs`"


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", own).lower().replace(" ", "-") for own in headings}


def test_links_lead_somewhere():
    links = [
        (page.parent / (target or page.name), anchor)
        for page in MARKDOWN
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", page.read_text("utf-8"))
    ]
    assert links and [path for path, _ in links if not path.exists()] == []
    assert [link for link in links if link[1] and link[1] not in anchors(link[0])] == []


def test_the_readme_leads_to_every_page():
    readme = MARKDOWN[0].read_text(encoding="utf-8")
    assert [page.name for page in MARKDOWN[1:] if f"(docs/{page.name}" not in readme] == []


def test_the_tutorial_is_stored_without_output():
    cells = json.loads((REPOSITORY / "docs/tutorial.ipynb").read_text(encoding="utf-8"))["cells"]
    assert cells and not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)


def test_the_citation_has_this_version():
    assert yaml.safe_load((REPOSITORY / "CITATION.cff").read_bytes())["version"] == __version__
