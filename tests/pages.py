"""Where the book's pages are, in the source and on the built site."""

import json
from functools import cache
from pathlib import Path

import yaml
from bs4 import BeautifulSoup

ROOT = Path(__file__).resolve().parents[1]
SITE = ROOT / "_build" / "html"

_toc = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
PAGES = [_toc["root"], *(entry["file"] for part in _toc["parts"] for entry in part["chapters"])]
CHAPTERS = [entry["file"] for entry in _toc["parts"][0]["chapters"]]
NOTEBOOKS = [page for page in PAGES if (ROOT / f"{page}.ipynb").exists()]


def notebook(page):
    return json.loads((ROOT / f"{page}.ipynb").read_text(encoding="utf-8"))


def calls(page, function):
    """How many times a page's code cells call a function of ecolib."""
    cells = notebook(page)["cells"] if page in NOTEBOOKS else []
    code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    return sum(source.count(f"eco.{function}(") for source in code)


def built(page):
    path = SITE / f"{page}.html"
    assert path.exists(), "The site is not built. Run `python3 book.py build` first."
    return path


def download(name):
    path = SITE / "downloads" / name
    assert path.exists(), f"The site has no {name}. Run `python3 book.py pdf` first."
    return path


@cache
def article(path):
    """The article of a built page. Tests share it, and must not alter it."""
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser").article
