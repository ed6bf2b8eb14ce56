"""Links into the site, and within it, lead somewhere."""

import json
import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

from tests.pages import PAGES, article, built

# Every anchor and exercise number that has been published. Add to it, and never take away.
RELEASED = json.loads(Path(__file__).with_name("released-anchors.json").read_text())


@cache
def anchors(path):
    return {node["id"] for node in article(path).select("[id]")}


@pytest.mark.parametrize("page", RELEASED)
def test_published_anchors_and_exercise_numbers_still_lead_to_the_same_things(page):
    assert set(RELEASED[page]["anchors"]) - anchors(built(page)) == set()
    for number, label in RELEASED[page]["exercises"].items():
        title = article(built(page)).find(id=label).select_one(".caption-number")
        assert title.text.split() == ["Exercise", number]


@pytest.mark.parametrize("page", PAGES)
def test_every_link_within_the_site_has_a_target(page):
    for link in article(built(page)).select("a[href]"):
        parts = urlsplit(link["href"])
        if not parts.scheme:
            target = (built(page).parent / parts.path).resolve() if parts.path else built(page)
            assert target.exists(), link
            # The workbench's links carry a whole model after the "#".
            if parts.fragment and not parts.fragment.startswith("v1-"):
                assert unquote(parts.fragment) in anchors(target), link


@pytest.mark.parametrize("page", PAGES)
def test_exercises_and_equations_are_mentioned_only_as_links(page):
    unlinked = [
        str(words)
        for words in article(built(page)).find_all(
            string=re.compile(r"Exercises? \d|\(\d\.\d\d?\)")
        )
        if not words.find_parent(["a", "pre", "code", "script", "style", "summary"])
        and not words.find_parent(class_=["math", "admonition-title", "ecolib-table"])
    ]
    assert unlinked == []
