"""Chapter 3's explorers say what its text says, at every setting that the text names."""

import re

from playwright.sync_api import expect

from tests.pages import notebook

PAGE = "chapters/3-harvested-prey"
CYCLE = r"cycle (with|of) period( about)?"
CALM = r"(settle|steady state) at"

# The explorer, the setting, and what its verdict must say. The empty setting is the page's own.
VERDICTS = {
    ("harvest", ""): rf"roach.* and pike {CYCLE}",
    ("harvest", "H:0.9"): CYCLE,
    ("harvest", "H:0.93"): CALM,
    ("harvest", "H:1"): rf"{CALM} 4\.71, 30 and 2\.04",
    ("harvest", "H:2.5"): rf"{CALM} 4\.63, 30 and 0\.26",
    ("harvest", "H:2.7"): rf"{CALM} 4\.6, 30 and 0\.028",
    ("harvest", "H:2"): rf"{CALM} 4\.67, 30 and 0\.85",
    ("hump", ""): rf"{CALM} 4\.76 and 1\.8",
    ("hump", "K:57"): CALM,
    ("hump", "K:58"): CYCLE,
    ("hump", "K:75,H:1.2"): rf"{CYCLE} 9\.7",
    ("hump", "K:100,H:1.2,X:5,Z:1,t-end:300"): CYCLE,
    ("hump", "K:100,H:1.86,X:5,Z:1,t-end:300"): CYCLE,
    ("hump", "K:100,H:2.06,X:5,Z:1,t-end:300"): CALM,
    ("birth", ""): rf"{CALM} 2 and 2",
    ("birth", "mu:0.04"): rf"{CYCLE} 6\.28",
    ("birth", "mu:0.25"): rf"{CYCLE} 6\.28",
    ("birth", "mu:1"): rf"{CYCLE} 6\.28",
    ("hopf", ""): CALM,
    ("hopf", "H:1.1"): CALM,
    ("hopf", "H:0.94"): CALM,
    ("hopf", "H:0.92"): rf"{CYCLE} 7\.(26|3)",
    ("hopf", "H:0.8"): rf"{CYCLE} 7\.3",
    ("hopf", "H:0.5"): rf"{CYCLE} 7\.6",
    ("hopf-diagram", ""): rf"{CYCLE} 7\.3",
    ("harvest-map", "H:1,lambda1:0.4"): CYCLE,
    ("harvest-map", "H:1.6,lambda1:0.4"): CALM,
    ("harvest-map", "H:1.1,lambda1:0.25"): CYCLE,
    ("harvest-map", "H:1.35,lambda1:0.25"): CALM,
    ("harvest-map", "H:2.8,lambda1:0.25"): rf"sticklebacks and pike .*{CALM}",
    ("harvest-map", "H:2.95,lambda1:0.25"): "pike are dying out",
    ("yield", "H:0"): CYCLE,
    ("yield", "H:0.5"): CYCLE,
    ("yield", "H:1.42"): rf"{CALM} 4\.7, 30 and 1\.54",
    ("yield", "H:1.5"): CALM,
    ("yield", "H:2.7"): CALM,
    ("yield", "H:1.5,Z:0"): rf"{CALM} 25 and 30",
    ("second-prey", ""): rf"pike .*{CALM}",
    ("second-prey", "c:0.1,H:1.5"): rf"roach are dying out.*{CALM} 29\.2 and 1\.89",
    ("second-prey", "c:0.1,H:0.6"): rf"{CALM} 0\.636",
    ("second-prey", "H:3.2,c:0.001,t-end:300"): r"roach and pike are dying out",
    ("second-prey", "H:3.2,c:0.03,t-end:300"): r"roach and pike are dying out",
    ("second-prey", "H:3.2,c:0.04,t-end:300"): rf"roach are dying out.*pike {CALM}",
}
# Where the text reads from the long-run table: a row, and its mean, trough and peak.
TABLES = {
    ("hump", "K:75,H:1.2"): r"pike \S+ 0\.(4[5-9]|5)\d* 4\.(6[5-9]|7)",
    ("yield", "H:0"): r"pike 3\.07 0\.85",
    ("yield", "H:0.5"): r"Yield \S+ 2\.88",
    ("yield", "H:1.42"): r"Yield \S+ 6\.67",
    ("yield", "H:1.5"): r"Yield \S+ 7\.04",
    ("yield", "H:2.7"): r"Yield \S+ 12\.4",
    ("yield", "H:1.5,Z:0"): r"Yield \S+ 37\.5",
}


def test_every_setting_that_the_chapter_links_to_is_checked():
    text = "".join("".join(cell["source"]) for cell in notebook(PAGE)["cells"])
    linked = set(re.findall(r'\(#explorer-([\w-]+) "(.*?)"\)', text))
    assert linked and linked <= set(VERDICTS)


def test_the_verdicts_agree_with_the_text(chapter):
    wrong = {}
    for (name, setting), expected in VERDICTS.items():
        explorer = chapter[name]
        explorer.view.evaluate("(node, pairs) => node.explorer.load(pairs)", setting)
        said = explorer.report(2)["text"]
        if not re.search(expected, said, re.IGNORECASE):
            wrong[name, setting] = said
        if row := TABLES.get((name, setting)):
            table = explorer.view.locator(".eco-long-run")
            table.scroll_into_view_if_needed()
            expect(table).to_contain_text(re.compile(row.replace(" ", r"\s+")), use_inner_text=True)
    assert not wrong, "\n".join(f"{setting}: {said}" for setting, said in wrong.items())
