"""Chapter 4 on the built site: each explorer says what the text beside it says."""

import re

import numpy as np
import pytest

from tests.browser.chapters import check_links, says, setting_links

PAGE = "chapters/4-five-species"
# The four that are left never repeat, so the explorer will not say "dying out".
FOXES_FADE = "foxes are still falling; the rabbits, voles, eagles and weasels keep swinging"
# The swings grow towards a cycle, which the explorer may or may not run long enough to reach.
GARDEN_UPSET = re.compile("cycle|swing ever wider, round an unstable equilibrium")

# Every link that loads a setting, by its words, and what the verdict must then say.
LINKS = {
    "lose the foxes": FOXES_FADE,
    "the wildest swings": "cycle",
    "At 0.1": "All five species cycle",
    "At 0.25": "All five species settle",
    "the weasels die out": "The weasels are dying out",
    "the swings grow": GARDEN_UPSET,
    "more self-limitation": "All six species settle",
    "plunge": "all five species keep swinging",
    "The eagles stay, and the foxes are lost": "The foxes are dying out",
    "an inward spiral": "settle at 1 and 1",
    "an outward one": "blow up",
    "a few foxes multiply": "Not settled",
    "The foxes fade, and the rest stay close": FOXES_FADE,
    "Load the hillside with shorter-lived foxes": FOXES_FADE,
    "Load the mended hillside": "All five species settle",
    "Load it with stronger links": "cycle",
    "Load a hillside of voles and weasels": "settle at 1.33 and 2.22",
}

# The buttons that restock the hillside, and who is there after each.
RELEASES = {
    "1. Voles": "V",
    "2. Foxes": "VF",
    "3. Weasels": "VW",
    "4. Foxes again": "VW",
    "5. Rabbits": "RVW",
    "6. Foxes once more": "RVFW",
    "7. Eagles": "RVEFW",
}


def test_each_link_loads_what_the_text_describes(chapter):
    # The table of releases repeats its words. All its settings are checked in tests/claims.
    setting_links(chapter, ":is(table *)")[-1].click()
    says(chapter["restock"], "All five species")
    check_links(chapter, setting_links(chapter, ":not(table *)"), LINKS)


def test_the_explorers_show_what_the_text_says(chapter):
    check_the_releases(chapter["restock"])
    check_the_troughs(chapter["troughs"])

    says(chapter["hillside"], "rabbits are still growing; the voles and weasels repeat")
    says(chapter["hungry-eagles"], "The eagles are dying out")
    for name, key, value, words in [
        ("self-limitation", "theta", 0.15, "steady state"),
        ("self-limitation", "theta", 0.39, "The weasels are dying out"),
        ("self-limitation", "theta", 0.5, "The foxes and weasels are dying out"),
        ("garden", "sigma", 0.6, "steady state"),
        ("garden", "sigma", 0.62, GARDEN_UPSET),
    ]:
        chapter[name].type(key, value)
        says(chapter[name], words)


def check_the_releases(restock):
    for label, residents in RELEASES.items():
        restock.root.get_by_role("button", name=label).click()
        end = np.exp(np.array(restock.report(2)["levels"], float)[-1])
        assert "".join(np.array(list("RVEFW"))[end > 0.01]) == residents, label


def check_the_troughs(troughs):
    def deepest():
        return np.array(troughs.report(2001)["levels"])[:, 0].min() / np.log(10)

    assert deepest() == pytest.approx(-3, abs=0.3)
    troughs.type("theta", 0.01)
    says(troughs, "keep swinging")
    assert deepest() < -40
