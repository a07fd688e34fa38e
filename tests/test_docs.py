"""The manual's links, its index of blocks, and its opening examples."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_every_block_and_page_is_indexed():
    blocks, readme = (ROOT / "docs/blocks.md").read_text(), PAGES[0].read_text()
    for definition in (ROOT / "grc").glob("*.block.yml"):
        assert f"`{definition.name.split('.')[0].removeprefix('algdiv_')}`" in blocks
    for page in PAGES[1:]:
        assert f"(docs/{page.name})" in readme


@pytest.mark.parametrize(
    ("page", "printed"), [("README.md", "chirp"), ("docs/python.md", "trivial")]
)
def test_the_examples_run(page, printed):
    code = "".join(
        re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    )
    assert printed in subprocess.check_output([sys.executable, "-c", code], text=True)
