"""Predictions, kept answers, links that load a setting, and mathematics typeset on demand."""

import json
from pathlib import Path
from urllib.parse import parse_qsl

import pytest
from playwright.sync_api import expect

from tests.browser.driving import each
from tests.pages import CHAPTERS, NOTEBOOKS, SITE, built, notebook

UNTYPESET = ".bd-article .math:not(:has(mjx-container))"
PLAIN_WORDS = """node => {
    const copy = node.cloneNode(true);
    copy.querySelectorAll(".math").forEach(formula => formula.remove());
    return copy.textContent;
}"""
# Follows each link. Gives its query, whether its explorer is then in sight, and the numbers shown.
FOLLOW = """links => links.map(link => {
    link.click();
    const explorer = document.querySelector(link.hash), box = explorer.getBoundingClientRect();
    const typed = (control) => [control.dataset.key, +control.querySelector("[type=text]").value];
    const shown = Object.fromEntries([...explorer.querySelectorAll("[data-key]")].map(typed));
    return [link.search.slice(1), box.bottom > 0 && box.top < innerHeight, shown];
})"""
BLOCK_STORAGE = """Object.defineProperty(window, "localStorage", {
    get() { throw new DOMException("Blocked", "SecurityError"); },
})"""


def having(words):
    return [page for page in NOTEBOOKS if words in str(notebook(page))]


# Typesetting and starting explorers can take seconds on a busy machine.
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def address(serve):
    site = serve(SITE)
    return lambda name: f"{site}/{built(name).relative_to(SITE).as_posix()}"


@pytest.mark.parametrize("name", having("{admonition} Predict"))
def test_every_prediction_hides_its_own_explanation_until_it_is_opened(page, address, name):
    page.goto(address(name))
    boxes, answers = each(page, ".predict"), each(page, "details.answer")
    assert len(boxes) == len(answers) == str(notebook(name)).count("{admonition} Predict")
    for box, answer in zip(boxes, answers, strict=True):
        choices = box.locator("input[type=radio]")
        assert choices.count() >= 2
        choices.first.press("ArrowDown")
        expect(choices.nth(1)).to_be_checked()
        assert answer.get_attribute("open") is None
        answer.locator(":scope > summary").press("Enter")
        expect(answer.get_by_text("You predicted")).to_be_visible()
        chosen = box.locator("label").nth(1).evaluate(PLAIN_WORDS)
        assert answer.locator(".predicted > span").evaluate(PLAIN_WORDS) == chosen


def answer_three_questions(page):
    page.locator(".predict").first.locator("input").nth(1).check()
    page.locator(".eco-quiz-option summary").first.click()
    page.locator(".eco-quiz input").first.fill("1/7")
    page.keyboard.press("Enter")


def expect_answers(page, kept):
    expect(page.locator(".predict").first.locator("input").nth(1)).to_be_checked(checked=kept)
    expect(page.locator("details.answer .predicted:not([hidden])")).to_have_count(int(kept))
    expect(page.locator("details.answer[open]")).to_have_count(0)
    expect(page.locator(".eco-quiz-option[open]")).to_have_count(int(kept))
    expect(page.locator(".eco-quiz input").first).to_have_value("1/7" if kept else "")
    expect(page.locator(".eco-quiz [role=status] > :visible")).to_have_count(int(kept))


def test_answers_survive_a_reload_until_one_button_clears_them(page, address):
    page.goto(address(CHAPTERS[0]))
    page.evaluate("localStorage.setItem('another site', 'its own')")
    answer_three_questions(page)
    page.reload()
    expect_answers(page, kept=True)
    page.locator(".kept-answers").get_by_role("button", name="Clear my answers").click()
    expect_answers(page, kept=False)
    page.locator(".kept-answers").get_by_role("button", name="Undo").click()
    page.reload()
    expect_answers(page, kept=True)

    page.goto(address(CHAPTERS[1]))
    page.locator(".kept-answers").get_by_role("button", name="Clear my answers").click()
    page.goto(address(CHAPTERS[0]))
    expect_answers(page, kept=False)
    assert page.evaluate("localStorage.getItem('another site')") == "its own"
    assert "answer:" not in page.evaluate("Object.keys(localStorage).join()")


def test_answers_stored_in_format_1_are_restored(page, address):
    """The keys are the words of two questions, as the first release to keep answers wrote them."""
    path = f"/{CHAPTERS[0]}.html"
    stored = json.loads(Path(__file__).with_name("answers-format-1.json").read_text("utf-8"))
    assert all(key.startswith(f"predators-and-prey:/:answer:{path}:") for key in stored)
    page.add_init_script(f"Object.assign(localStorage, {json.dumps(stored)})")
    page.goto(address(CHAPTERS[0]))
    expect(page.locator(".predict label:has(:checked)")).to_contain_text("About 1.5")
    expect(page.locator(".eco-quiz [role=status] > :visible")).to_contain_text("It would find 12")


def test_the_page_works_and_says_so_where_storage_is_blocked(page, address):
    page.add_init_script(BLOCK_STORAGE)
    page.goto(address(CHAPTERS[0]))
    answer_three_questions(page)
    expect_answers(page, kept=True)
    expect(page.get_by_text("This browser will not keep")).to_be_visible()
    assert page.locator(".eco-view").count() > 0


def test_a_prediction_reads_well_without_javascript_and_in_print(new_page, address):
    page = new_page(java_script_enabled=False)
    page.goto(address(CHAPTERS[0]))
    assert page.locator(".predict").first.locator("li:visible").count() >= 2
    first, *_, last = page.locator("details.answer").all()
    assert not first.locator(":scope > p").last.is_visible()
    first.locator("summary").click()
    assert first.locator(":scope > p").last.is_visible()
    folded = last.bounding_box()["height"]
    page.emulate_media(media="print")
    assert last.bounding_box()["height"] > 1.5 * folded


@pytest.mark.parametrize("name", having("#explorer-"))
def test_every_link_to_a_setting_loads_it(page, address, name):
    page.goto(address(name))
    followed = page.locator("a.loads-setting[href^='?']").evaluate_all(FOLLOW)
    assert followed
    for query, in_sight, shown in followed:
        assert in_sight, query
        ((_, pairs),) = parse_qsl(query.replace("+", "%2B"))
        for key, value in (pair.split(":") for pair in pairs.split(",")[1:]):
            if key not in ("log-scale", "phase-x", "phase-y", "panel-each"):
                assert shown[key] == float(value), (query, key)


def test_a_button_leads_back_from_an_explorer_to_the_link_that_set_it(page, address):
    page.goto(address("chapters/appendices/toolkit"))
    link = page.locator(".exercise a.loads-setting").first
    link.press("Enter")
    expect(link).not_to_be_in_viewport()
    expect(page.locator(".way-back")).to_be_in_viewport()
    page.locator(".way-back").press("Enter")
    expect(link).to_be_in_viewport()
    expect(link).to_be_focused()


def test_a_jump_lands_on_its_anchor_with_the_mathematics_there_typeset(page, address):
    page.goto(address(CHAPTERS[2]) + "#exercises")
    heading = page.locator("#exercises > h2")
    expect(
        page.locator("#exercises .exercise .math").first.locator("mjx-container")
    ).to_be_visible()
    page.wait_for_function("!typesetting")
    assert 0 <= heading.bounding_box()["y"] < 200
    assert page.locator(UNTYPESET).count() > 100


def test_loading_a_chapter_lays_out_only_what_is_near(page, address):
    script = (SITE / "_static/scripts/pydata-sphinx-theme.js").read_text(encoding="utf-8")
    assert ".nboutput" not in script, "theme.py no longer stops the theme from measuring boxes"
    page.goto(address(CHAPTERS[1]))
    drawn = "node => node.checkVisibility({contentVisibilityAuto: true})"
    heading = page.locator("#exercises > h2")
    assert not heading.evaluate(drawn)
    heading.evaluate("node => node.scrollIntoView()")
    page.wait_for_function(drawn, arg=heading.element_handle())


def test_no_formula_is_typeset_between_a_press_and_its_release(page, address):
    """It would move a link from under the pointer, and the click would be lost."""
    page.goto(address(CHAPTERS[1]))
    page.evaluate("MathJax.startup.promise")
    page.locator(".bd-article h1").hover()
    page.mouse.down()
    waiting = page.locator(UNTYPESET).count()
    formula = page.locator("#exercises .exercise .math").first
    formula.evaluate("node => node.scrollIntoView()")
    page.wait_for_function(
        "node => (nearMaths.has(node) || node.children.length) && !typesetting",
        arg=formula.element_handle(),
    )
    assert page.locator(UNTYPESET).count() == waiting
    page.mouse.up()
    expect(formula.locator("mjx-container")).to_be_visible()


def test_a_search_leads_to_typeset_mathematics_and_printing_finishes_the_rest(page, address):
    page.goto(address("search") + "?q=Dulac")
    page.locator(f"#search-results a[href*='{CHAPTERS[1]}.html']").first.click()
    page.locator("#ruling-out-cycles").scroll_into_view_if_needed()
    expect(page.locator("#ruling-out-cycles mjx-container").first).to_be_attached()
    assert page.locator(UNTYPESET).count() > 100
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator(f"{UNTYPESET}, mjx-merror").count() == 0
