"""The plain notebooks and the PDF. test_versions.py runs the notebooks."""

import re
from contextlib import closing
from unicodedata import normalize

import nbformat
import pypdfium2
import pytest
from pypdf import PdfReader

from booksite.downloads import PDF
from booksite.notebooks import is_solution, text
from booksite.plain import plain_cells
from tests.pages import CHAPTERS, PAGES, article, built, download, notebook


@pytest.mark.parametrize("page", CHAPTERS)
def test_a_plain_copy_has_the_same_code_and_no_myst(page):
    copy = nbformat.read(download(f"{page.split('/')[-1]}.ipynb"), 4)
    nbformat.validate(copy)
    title, install, *rest = copy.cells
    assert "pip" in install.source
    for original, cell in zip(notebook(page)["cells"], [title, *rest], strict=True):
        if cell.cell_type == "code":
            assert cell.source.strip().endswith(text(original))
            assert "eco.quick_check(" not in cell.source or cell.metadata.cellView == "form"
        else:
            myst = r":::|^(> )?:\w+:|```(\{|model)|equation\*|\]\((?!https?:)"
            assert not re.search(myst, cell.source, re.MULTILINE), cell.source
            assert cell.source.startswith("<details>") or not is_solution(original)


@pytest.mark.parametrize(
    ("site", "ending"),
    [
        ("", "See the toolkit, and load it (`K = 5, m = 0.2`)."),
        (
            "https://example.org/book",
            "See [the toolkit](https://example.org/book/chapters/more/toolkit.html#slopes), and "
            "[load it](https://example.org/book/chapters/one.html"
            "?explorer.hares=v1,K:5,m:0.2#explorer-hares).",
        ),
    ],
)
def test_an_exercise_with_a_hint_and_links_becomes_plain_markdown(site, ending):
    source = (
        "::::{exercise} Lynx\n:enumerator: 1.2\n:label: ex\n\n"
        ":::{admonition} Hint\n:class: dropdown\n\n```python\nrates[0](x)\n```\n:::\n\n"
        'See [the toolkit](more/toolkit.ipynb#slopes), and [load it](#explorer-hares "K:5,m:0.2").'
        "\n::::"
    )
    cell = nbformat.v4.new_markdown_cell(source)
    assert plain_cells([cell], "chapters/one", site)[0]["source"] == (
        "### Exercise 1.2: Lynx\n\n<details><summary><b>Hint</b></summary>\n\n"
        f"```python\nrates[0](x)\n```\n\n</details>\n\n{ending}"
    )


@pytest.fixture(scope="module")
def pdf():
    return PdfReader(download(PDF))


@pytest.fixture(scope="module")
def sheets():
    """The PDF in PDFium, which reads text many times faster than pypdf, and can draw a page."""
    with closing(pypdfium2.PdfDocument(download(PDF))) as document:
        yield document


@pytest.fixture(scope="module")
def printed(sheets):
    """The text of each page, without its spaces, which extraction does not keep faithfully."""
    pages = (sheet.get_textpage().get_text_range() for sheet in sheets)
    return ["".join(normalize("NFKC", words).split()) for words in pages]


def test_the_contents_page_gives_the_page_on_which_each_title_is_printed(printed):
    assert printed[1].startswith("Contents")
    for page in PAGES:
        heading = article(built(page)).h1
        title = "".join(heading.text.rstrip("#").split())
        digits = re.search(re.escape(title) + r"(\d+)", printed[1] + printed[2])[1]
        # The next entry's section number may follow the page number.
        numbers = [int(digits[:k]) for k in (1, 2, 3) if int(digits[:k]) <= len(printed)]
        assert any(printed[n - 1].startswith(title) for n in numbers), title


def test_pages_are_numbered_and_hold_no_raw_markup(printed):
    for number, words in enumerate(printed, 1):
        assert words.endswith(str(number))
        assert not re.search(r"\\\(|\\begin|\\frac|:::|<Figure|Showthecode", words), number


def test_no_page_is_nearly_empty(sheets, printed):
    """Ink reaches at least a fifth of the way down each page that has few words."""
    fills = {}
    for number in (n for n, words in enumerate(printed) if len(words) < 1000):
        grey = sheets[number].render(scale=0.5, grayscale=True).to_numpy()
        above_footer = grey[: int(0.93 * len(grey))]
        fills[number + 1] = (above_footer < 230).nonzero()[0].max(initial=0) / len(grey)
    assert 1 in fills
    assert {number: fill for number, fill in fills.items() if fill < 0.2} == {}


def test_each_answer_is_at_the_back_and_gives_its_questions_page_as_that_gives_its(pdf, printed):
    page_of = {
        name: pdf.get_destination_page_number(place)
        for name, place in pdf.named_destinations.items()
    }
    answers = [name for name in page_of if name.endswith("--answer")]
    html = "".join(built(page).read_text(encoding="utf-8") for page in PAGES)
    kinds = ('class="solution ', 'class="fold answer"', 'class="eco-quiz-printed"')
    assert len(answers) == sum(html.count(kind) for kind in kinds)
    for name in answers:
        asked, answered = page_of[name.removesuffix("--answer")], page_of[name]
        assert asked < page_of["/pdf-answers"] <= answered
        assert f",frompage{asked + 1}" in printed[answered], name
        # A prediction's explorer, and the words about it, come before the pointer to its answer.
        assert f"onpage{answered + 1}" in "".join(printed[asked : asked + 4]), name


def test_links_lead_within_the_pdf_or_to_the_web(pdf):
    links = [note.get_object() for page in pdf.pages for note in page.get("/Annots", [])]
    inner = {link["/Dest"] for link in links if "/Dest" in link}
    assert "/chapters-1-two-predators--ex-1-who-pays" in inner
    assert inner <= set(pdf.named_destinations)
    assert all(link["/A"]["/URI"].startswith("http") for link in links if "/A" in link)
