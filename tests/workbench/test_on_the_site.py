"""The ways into the workbench from the built site."""

import pytest

import ecolib as eco
from booksite.workbench.links import PAGE
from tests.browser.driving import explorers, guard
from tests.pages import NOTEBOOKS, PAGES, ROOT, article, built, calls
from tests.workbench.bench import Bench


@pytest.fixture(scope="module")
def built_bench(browser):
    context = browser.new_context(viewport={"width": 1280, "height": 800})
    yield Bench(context.new_page(), built(PAGE).as_uri()), guard(context)
    context.close()


@pytest.fixture
def bench(built_bench):
    """The site's own page, which is loaded once and then follows link after link."""
    shared, faults = built_bench
    yield shared
    seen, faults[:] = faults[:], []
    assert seen == []


@pytest.mark.parametrize("name", [page for page in NOTEBOOKS if calls(page, "explore")])
def test_every_explorer_opens_in_the_workbench_as_the_reader_set_it(page, bench, name):
    page.goto(built(name).as_uri())
    for theirs in explorers(page):
        theirs.slider(theirs.front[0]).press("ArrowRight")
        theirs.type("t-end", 17)
        link = theirs.root.get_by_role("link", name="Edit the equations")
        link.focus()
        address, mark, ending = link.get_attribute("href").partition("#")
        assert address == bench.address
        ours = bench.follow(mark + ending).explorer
        assert [bench.says(part) for part in ("remark", "slip", "unvalued", "unmeasured")] == [
            ""
        ] * 4
        mine, original = ours.report(9), theirs.report(9)
        for key in "values", "limits", "separatrices", "longRun", "diagram":
            assert mine[key] == original[key]
        assert ours.spec["quantities"] == theirs.spec["quantities"]
        values, controls = mine["values"], {c["key"]: c for c in ours.spec["controls"]}
        for old in (c for c in theirs.spec["controls"] if c["kind"] != "time"):
            new, value = controls[old["key"]], values[old["key"]]
            assert (new["front"], new["words"]) == (old["front"], old["words"])
            assert new["low"] <= value <= new["high"]
            if old["low"] <= value <= old["high"]:
                assert (new["low"], new["high"]) == (old["low"], old["high"])
        for here, there in zip(mine["levels"], original["levels"], strict=True):
            assert here == pytest.approx(there, abs=1e-5)


@pytest.mark.parametrize("name", PAGES)
def test_every_model_block_opens_in_the_workbench(bench, name):
    blocks = article(built(name)).select(".model-block")
    source = next(ROOT.glob(f"{name}.*")).read_text(encoding="utf-8")
    assert len(blocks) == source.count("```model")
    for block in blocks:
        path, mark, ending = block.select_one("a[href*='#v1-']")["href"].partition("#")
        assert (built(name).parent / (path or built(name).name)).resolve() == built(PAGE).resolve()
        bench.follow(mark + ending)
        assert bench.text == block.pre.get_text().strip()
        assert bench.explorer.spec["params"] == list(eco.Model(bench.text).params)
