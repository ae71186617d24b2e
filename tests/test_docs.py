import re

import pytest

from docs.generate import PAGES
from tests.support.cases import REPOSITORY

MARKDOWN = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").glob("*.md"))]


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_generated_pages_are_in_step(path):
    assert path.read_text(encoding="utf-8") == PAGES[path](), "run `make docs`"


def test_links_lead_somewhere():
    links = [
        page.parent / target
        for page in MARKDOWN
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert links and [link for link in links if not link.exists()] == []
