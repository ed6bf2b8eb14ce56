"""What the built site holds, read without a browser."""

import re
from copy import copy

import pytest

import ecolib as eco
from booksite.notebooks import is_solution, text
from tests.pages import CHAPTERS, PAGES, ROOT, SITE, article, built, notebook


@pytest.mark.parametrize("page", PAGES)
def test_figures_have_alt_text_and_captions(page):
    for image in article(built(page)).select("img"):
        assert len(image.get("alt", "").split()) >= 8, image.get("alt")
    for image in article(built(page)).select(".cell_output img[src*='_images']"):
        assert image.find_parent("figure") or image.find_parent(class_="solution"), image["alt"]


@pytest.mark.parametrize("page", PAGES)
def test_no_markup_error_or_debris_reaches_the_reader(page):
    body = copy(article(built(page)))
    assert not body.select(".stderr, .traceback, .problematic")
    for unread in body.select("script, style, .cell_input, .math, .doctest"):
        unread.decompose()
    assert not re.findall(r":::|```|np\.float64|<Axes|<Figure| at 0x", body.get_text())
    assert str(ROOT) not in built(page).read_text(encoding="utf-8")


@pytest.mark.parametrize("page", CHAPTERS)
def test_solutions_are_folded_and_their_code_was_run(page):
    written = [text(cell) for cell in notebook(page)["cells"] if is_solution(cell)]
    shown = article(built(page)).select("div.solution")
    for source, solution in zip(written, shown, strict=True):
        assert "dropdown" in solution["class"]
        assert len(solution.select("div.cell")) == source.count("```python")
        assert bool(solution.select(".cell_output")) or "print(" not in source


def test_the_site_publishes_its_own_pages_and_no_other_sources():
    built(PAGES[0])
    sources = [path for path in (SITE / "_sources").rglob("*") if path.is_file()]
    names = {path.relative_to(SITE / "_sources").with_suffix("").as_posix() for path in sources}
    assert names == set(PAGES)
    for path in sources:
        assert not re.search("BEGIN (SOLUTION|HIDDEN)", path.read_text(encoding="utf-8"))


def test_every_public_name_is_in_the_reference_and_used_by_a_page():
    public = [name for name in eco.__all__ if name not in ("models", "plot")]
    public += [f"models.{name}" for name in eco.models.__all__]
    public += [f"plot.{name}" for name in eco.plot.__all__]
    reference = article(built("chapters/appendices/ecolib"))
    code = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("chapters/**/*.ipynb"))
    assert [name for name in public if not reference.find(id=f"ecolib.{name}")] == []
    assert [name for name in public if f"eco.{name}(" not in code] == []
