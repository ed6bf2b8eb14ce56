"""Chapter 2 on the built site: each explorer says what the text beside it says."""

from tests.browser.chapters import check_links, says, setting_links

PAGE = "chapters/2-mixed-responses"
CRABS_LOST = "crabs are dying out; the mussels and birds settle at 0.737 and 12.6"
OLD_BALANCE = "settle at 0.364, 0.477 and 1.12"
ALL_CYCLE = "mussels, crabs and birds cycle"

# Every link that loads a setting, by its words, and what the verdict must then say.
LINKS = {
    "At 0.5": "and 2.47",
    "bed A": "0.498, 0.239 and 1.63",
    "bed B": CRABS_LOST,
    "back to the explorer": "mussels and birds cycle",
    "At 0.25": ALL_CYCLE,
    "at 0.35": ALL_CYCLE,
    "at 0.4": "birds are dying out",
    "drive the crabs out": "crabs are dying out",
    "to the right": "mussels, crabs and birds settle",
    "upwards": ALL_CYCLE,
    "the birds are lost": "birds are dying out",
    "the first": CRABS_LOST,
    "the second": CRABS_LOST,
    "Load bed B after the great storm": CRABS_LOST,
    "Load the polite birds of lesson 1": "mussels and birds cycle",
    "Load bed D with no squabbling and no rivalry": ALL_CYCLE,
    "Begin again with polite birds": "mussels and birds cycle",
    "Start them at 0.3 crabs and 0.4 birds": "crabs are dying out",
    "Load the birds that drive the crabs out": "crabs are dying out",
}


def test_each_link_loads_what_the_text_describes(chapter):
    check_links(chapter, setting_links(chapter), LINKS)


def test_every_slider_reaches_its_starting_value(chapter):
    for explorer in chapter.values():
        assert all(c["min"] <= c["value"] <= c["max"] for c in explorer.spec["controls"])


def test_the_edges_that_the_text_and_the_exercises_name(chapter):
    chapter["storm"].page.get_by_role("link", name="Load bed B after the great storm").click()
    for name, key, value, words in [
        ("storm", "w5", 0.043, CRABS_LOST),
        ("storm", "w5", 0.042, "mussels, crabs and birds settle"),
        ("interference", "w3", 0.23, "cycle"),
        ("interference", "w3", 0.25, "steady state"),
        ("interference", "w3", 0.6, "settle at 0.5 and 2.5"),
        ("invasion-on-a-cycle", "w7", 0.36, "birds are rare but growing"),
        ("invasion-on-a-cycle", "w7", 0.37, "birds are dying out"),
    ]:
        chapter[name].type(key, value)
        says(chapter[name], words)


def test_clicks_find_two_basins_on_bed_b_and_one_on_bed_a(chapter):
    storm = chapter["storm"]
    view = storm.root.locator(".eco-phase .eco-chart").first
    size = view.bounding_box()
    high, low = ({"x": size["width"] / 2, "y": size["height"] * down} for down in (0.15, 0.6))
    for bed, spot, words in [
        ("Bed B", high, CRABS_LOST),
        ("Bed B", low, OLD_BALANCE),
        ("Bed A", high, LINKS["bed A"]),
    ]:
        storm.press(bed)
        view.click(position=spot)
        assert storm.values["z"] > 3
        says(storm, words)
