"""Chapter 1's explorers say what its text and exercises say they will."""

import re

from tests.browser.driving import each, explorers
from tests.pages import CHAPTERS, built

ALL_STAY = "voles, foxes and owls (settle|are heading)"
OWLS_GO, FOXES_GO = "owls are dying out", "foxes are dying out"
KEEN = "alpha:20,e1:0.3,u:0.1,x:0.5,y:0.2,t-end:200"
SETTINGS = [
    ("efficiency", "e1:0.8", "settle at 0.649, 0.153 and 0.0917"),
    ("efficiency", "e1:0.5", FOXES_GO),
    ("efficiency", "e1:0.54", FOXES_GO),
    ("efficiency", "e1:0.56", ALL_STAY),
    ("efficiency", "e1:1.4", ALL_STAY),
    ("efficiency", "e1:1.5", ALL_STAY),
    ("efficiency", "e1:1.54", ALL_STAY),
    ("efficiency", "e1:1.56", OWLS_GO),
    ("efficiency", "e1:1.8", OWLS_GO),
    ("foxes-alone", "x:0.05,y:0.7", "0.7 and 0.213"),
    ("foxes-alone", "x:1.2,y:0.01", "0.7 and 0.213"),
    ("foxes-alone", "e1:0.42", "voles and foxes (settle|are heading)"),
    ("foxes-alone", "e1:0.37", FOXES_GO),
    ("foxes-alone", f"{KEEN},h1:0.3", "settle|steady state"),
    ("foxes-alone", f"{KEEN},h1:0.4", "cycle"),
    ("foxes-alone", f"{KEEN},h1:0.5", "cycle"),
    ("map", "e1:0.8,e2:0.61,t-end:1000", OWLS_GO),
    ("map", "e1:0.8,e2:0.65,t-end:1000", ALL_STAY),
    ("map", "e1:0.55,e2:0.55", ALL_STAY),
    ("map", "e1:2,e2:2", ALL_STAY),
    ("crowding", "theta:0", f"{OWLS_GO}.*0.488"),
    ("crowding", "theta:0.17", OWLS_GO),
    ("crowding", "theta:0.21", ALL_STAY),
    ("head-start", "z:0.01", OWLS_GO),
]
# The links that load a setting, in the order of the page.
LINKS = [
    ("efficiency", ALL_STAY),
    ("efficiency", OWLS_GO),
    ("map", OWLS_GO),
    ("head-start", "0.588, 0.37 and 0.0847"),
    ("efficiency", ALL_STAY),
    ("efficiency", OWLS_GO),
    ("efficiency", "0.649, 0.153 and 0.0917"),
    ("foxes-alone", "voles and foxes settle"),
    ("crowding", ALL_STAY),
    ("foxes-alone", "0.281 and 0.144"),
    ("efficiency", "0.647, 0.153 and 0.0919"),
    ("map", ALL_STAY),
]
SAVED = {"alpha": 3, "h1": 1, "e1": 4, "u": 0.1, "c1": 3, "x": 0.4, "y": 0.35, "z": 0.05}
SAVED |= {"beta": 20, "h2": 0.6, "e2": 1, "w": 0.2, "c2": 3, "t-end": 100}


def test_the_explorers_agree_with_the_text(page):
    """One visit serves for all of this, since loading the page is most of the cost."""
    saved = ",".join(f"{key}:{value}" for key, value in SAVED.items())
    page.goto(f"{built(CHAPTERS[0]).as_uri()}?explorer.head-start=v1,{saved}")
    found = {explorer.spec["name"]: explorer for explorer in explorers(page)}
    assert found["head-start"].values == SAVED, "a link saved with other parameters opens whole"
    for explorer in found.values():
        assert all(c["min"] <= c["value"] <= c["max"] for c in explorer.spec["controls"])

    wrong = []
    for name, pairs, words in SETTINGS:
        found[name].view.evaluate("(node, pairs) => node.explorer.load(pairs)", pairs)
        said = found[name].report(2)["text"]
        if not re.search(words, said):
            wrong.append((name, pairs, said))
    for link, (name, words) in zip(each(page, "a.loads-setting"), LINKS, strict=True):
        link.dispatch_event("click")
        said = found[name].report(2)["text"]
        if not re.search(words, said):
            wrong.append((name, link.get_attribute("href"), said))
    assert wrong == []
