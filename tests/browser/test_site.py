"""The built site in Chromium, with every outside request blocked and the console watched."""

import gzip
from functools import cache

import pytest

from tests.browser.driving import each, explorers, lay_out_everything, serious_faults
from tests.pages import CHAPTERS, NOTEBOOKS, PAGES, SITE, built, calls

LIVE = [page for page in NOTEBOOKS if calls(page, "explore")]
# Printing typesets every formula, and reading only those near the screen.
TYPESET = "['beforeprint', 'afterprint'].forEach(name => dispatchEvent(new Event(name)))"
SETTLE = """async () => {
    for (const _ of Array(3)) await new Promise(requestAnimationFrame);
    while (boxesTimer) await new Promise((resume) => setTimeout(resume, 20));
}"""
UNFOLD = """() => {
    document.querySelectorAll('.toggle-hidden').forEach(b => b.classList.remove('toggle-hidden'));
    document.querySelectorAll('.bd-article details').forEach(box => { box.open = true; });
}"""
TEXTS = "selector => [...document.querySelectorAll(selector)].map(node => node.textContent)"
TOO_WIDE = """selector => [...document.querySelectorAll(selector)]
    .filter(box => box.scrollWidth > box.clientWidth + 1).map(box => box.innerText.slice(0, 200))"""


@cache
def weight(path):
    return len(gzip.compress(path.read_bytes(), 6))


@pytest.fixture
def visit(serve, new_page):
    def open_page(name, **options):
        built(name)
        page = new_page(**options)
        page.set_default_timeout(120_000)
        page.goto(f"{serve(SITE)}/{name}.html")
        page.evaluate("window.MathJax?.startup?.promise")
        # Text that is still fading in would be judged too faint.
        page.add_style_tag(content="* { transition: none !important }")
        return page

    return open_page


@pytest.mark.parametrize("name", LIVE)
def test_every_explorer_redraws_and_agrees_with_simulate(visit, name):
    found = explorers(visit(name))
    assert len({explorer.spec["name"] for explorer in found}) == calls(name, "explore")
    for explorer in found:
        assert explorer.error(until=100) < 1e-3, explorer.spec["name"]
        for key in explorer.front:
            explorer.slider(key).press("Home")
            low, said = explorer.drawing, explorer.verdict
            explorer.slider(key).press("End")
            assert explorer.drawing != low, (explorer.spec["name"], key)
            assert "NaN" not in "".join([said, explorer.verdict, *low, *explorer.drawing])
            explorer.press("Reset")


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_light_and_accessible_on_a_desk_and_on_a_phone_in_the_dark(visit, name):
    page = visit(name)
    page.evaluate(TYPESET)
    assert page.evaluate(TEXTS, "mjx-merror, mjx-mtext[style*='red']") == []
    assert page.evaluate(TEXTS, ".bd-article .math:not(:has(mjx-container))") == []

    fetched = page.evaluate("performance.getEntriesByType('resource').map(entry => entry.name)")
    files = {SITE / url.split("/", 3)[3].split("?")[0] for url in fetched} | {built(name)}
    assert sum(map(weight, files)) < 2_000_000

    page.evaluate(UNFOLD)
    everything = lay_out_everything(page)
    page.evaluate(SETTLE)
    assert serious_faults(page, ".bd-article") == []

    # Or each of these changes would lay out the whole page.
    everything.evaluate("sheet => sheet.remove()")
    page.set_viewport_size({"width": 375, "height": 700})
    page.emulate_media(color_scheme="dark")
    page.wait_for_function("document.documentElement.dataset.theme === 'dark'")
    lay_out_everything(page)
    page.evaluate(SETTLE)
    assert serious_faults(page, ".bd-article") == []
    for box in ("html", ".bd-article-container", ".bd-article"):
        assert page.evaluate(TOO_WIDE, box) == [], box
    # Python alone may scroll, because wrapping would hide its indentation.
    python = ":is(.highlight-ipython3, .highlight-python, .doctest) pre"
    boxes = f".bd-article :is(pre:not({python}), .eco-explorer, .eco-quiz)"
    assert page.evaluate(TOO_WIDE, boxes) == []
    wrapping = "all => all.filter(box => getComputedStyle(box).whiteSpace !== 'pre').length"
    assert page.locator(python).evaluate_all(wrapping) == 0


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_answers_its_checks_unfolds_and_prints(visit, name):
    page = visit(name)
    checks = each(page, ".eco-quiz")
    assert len(checks) == calls(name, "quick_check")
    for check in checks:
        right = check.locator(".eco-quiz-right").first
        assert not right.is_visible()
        if value := right.get_attribute("data-value"):
            check.locator("input").fill(value)
            check.locator("input").press("Enter")
        else:
            check.locator("details:has(.eco-quiz-right) > summary").press("Enter")
        assert right.is_visible()

    solution = page.locator("div.solution").first
    folded = solution.bounding_box()["height"]
    solution.locator("button").first.press("Enter")
    page.wait_for_function(f"document.querySelector('div.solution').offsetHeight > {2 * folded}")

    page.emulate_media(media="print")
    assert page.locator(".eco-explorer img:visible").count() >= calls(name, "explore")
    assert page.locator(".eco-explorer input:visible").count() == 0


def test_the_front_page_opens_on_a_live_explorer(serve, page):
    built(PAGES[0])
    page.goto(serve(SITE))
    page.wait_for_url(f"**/{PAGES[0]}.html")
    chart = explorers(page)[0].root.locator(".eco-series .eco-chart").bounding_box()
    assert chart["y"] + chart["height"] <= page.viewport_size["height"]


def test_a_phone_reaches_the_chapters_by_the_menu(visit):
    page = visit(PAGES[0], viewport={"width": 375, "height": 700}, has_touch=True)
    page.locator(".primary-toggle:visible").first.tap()
    page.locator(".bd-docs-nav:visible").get_by_text("Five species").tap(timeout=10_000)
    page.wait_for_url(f"**/{CHAPTERS[3]}.html")
    assert "Five species" in page.title()


def test_dragging_e1_kills_a_predator_even_from_a_file(page):
    page.goto(built(CHAPTERS[0]).as_uri())
    explorer = explorers(page)[0]
    slider = explorer.slider("e1")
    slider.scroll_into_view_if_needed()
    assert "dying" not in explorer.verdict
    slider.hover()
    page.mouse.down()
    page.mouse.move(slider.bounding_box()["x"] + 400, slider.bounding_box()["y"], steps=5)
    page.mouse.up()
    explorer.root.get_by_text("owls are dying out").first.wait_for()
    assert explorer.values["e1"] == 2


def test_an_explorer_in_a_chapter_fills_the_window_where_a_full_screen_is_refused(page):
    page.add_init_script("Object.defineProperty(document, 'fullscreenEnabled', {value: false})")
    page.goto(f"{built(CHAPTERS[0]).as_uri()}#explorer-efficiency")
    root = page.locator("#explorer-efficiency")
    root.get_by_role("button", name="Full screen").press("Enter")
    assert root.bounding_box() == {"x": 0, "y": 0, **page.viewport_size}
    page.keyboard.press("Escape")
    assert root.evaluate("n => getComputedStyle(n.closest('section')).contentVisibility") == "auto"


@pytest.mark.parametrize(
    ("words", "name"),
    [("nullcline", "glossary"), ("read_counts", "ecolib"), ("Hofbauer", "bibliography")],
)
def test_search_finds_the_reference_pages(serve, page, words, name):
    built(PAGES[0])
    page.goto(f"{serve(SITE)}/search.html?q={words}")
    page.get_by_text("Search finished").wait_for()
    assert page.locator(f"#search-results a[href*='appendices/{name}.html']").count() > 0
