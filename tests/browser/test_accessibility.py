"""What Chromium tells a screen reader about a page, and a lesson worked by keyboard alone."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.driving import chromium, serious_faults
from tests.pages import CHAPTERS, SITE, built

DESCRIBED = """() => [...document.querySelectorAll(".bd-article .math")]
    .every(formula => formula.querySelector("math"))"""
# What has the focus, and whether a ring shows it.
FOCUS = """() => {
    const node = document.activeElement, style = getComputedStyle(node);
    const kinds = [".predict input", "details.answer > summary", ".eco-quiz input",
        ".eco-quiz-option > summary", ".eco-explorer input[type=range]", "mjx-container"];
    return {
        kind: kinds.find(kind => node.matches(kind)) ?? "other",
        lesson: node.closest("section:has(> h2)")?.id ?? "",
        ringed: style.outlineStyle !== "none" || style.boxShadow !== "none",
        html: node.outerHTML.slice(0, 120),
    };
}"""


@pytest.fixture(scope="module")
def browser():
    """Chromium as a screen reader finds it. Only then does its tree hold the far sections."""
    with chromium("--force-renderer-accessibility") as started:
        yield started


def open_page(page, serve, name):
    page.goto(f"{serve(SITE)}/{built(name).relative_to(SITE).as_posix()}")
    page.wait_for_function(DESCRIBED, polling=200, timeout=120_000)


def tree(page):
    """Each node that a screen reader is given, as its role and its name."""
    nodes = page.context.new_cdp_session(page).send("Accessibility.getFullAXTree")["nodes"]
    heard = [node for node in nodes if not node["ignored"]]
    return [(node["role"]["value"], node.get("name", {}).get("value", "")) for node in heard]


def test_a_screen_reader_gets_formulas_that_are_far_off_screen_as_mathematics(page, serve):
    open_page(page, serve, CHAPTERS[0])
    assert page.locator(".bd-article .math:not(:has(mjx-container))").count() > 500
    shown = page.locator(".bd-article .math").evaluate_all(
        "all => all.filter(node => node.checkVisibility({visibilityProperty: true})).length"
    )
    nodes = tree(page)
    assert [role for role, _ in nodes].count("MathMLMath") == shown
    assert [name for _, name in nodes if re.search(r"\\[(\[a-z]", name)] == []
    # The far sections give away no answer.
    assert [name for _, name in nodes if re.match(r"Right\.|Answer:|A still of", name)] == []


def test_every_choice_and_link_is_named_with_its_mathematics(page, serve):
    open_page(page, serve, CHAPTERS[1])
    assert page.locator(".spoken-maths merror").count() == 0
    names = [name for role, name in tree(page) if role in ("radio", "DisclosureTriangle")]
    spoken = page.locator(":is(.predict label, .eco-quiz summary):visible math").evaluate_all(
        "all => all.map(node => node.ariaLabel)"
    )
    assert spoken and all(spoken)
    assert [words for words in spoken if not any(words in name for name in names)] == []


def test_formulas_are_put_into_words(page, serve):
    open_page(page, serve, "chapters/appendices/glossary")
    words = "tex => mathsInWords(new DOMParser().parseFromString(MathJax.tex2mml(tex), 'text/xml')"
    for tex, said in {
        "e_1 = 0.8": "e sub 1 equals 0.8",
        "10^{-3}": "10 to the power minus 3, end power,",
        "x^* < y^2": "x star is less than y squared",
        r"\frac{a}{1 + b}": "the fraction a over 1 plus b, end fraction,",
        r"-\sqrt{2}": "minus the square root of 2, end root,",
    }.items():
        assert page.evaluate(f"{words}.documentElement)", tex) == said


def test_the_audit_finds_one_faint_word_among_many_and_a_misnamed_button(page):
    plain = "<p>Hares <b>and</b> lynx</p>" * 50
    faint = '<div style="background: #444"><p>Hares <b style="color: #fff">and</b> voles</p></div>'
    page.set_content(f'<main>{plain}{faint}<button aria-label="Go">Reset</button></main>')
    faults = serious_faults(page)
    assert [fault.split(":")[0] for fault in faults] == [
        "color-contrast",
        "label-content-name-mismatch",
    ]
    assert "voles" in faults[0]


def test_the_themes_own_controls_are_accessible_and_show_the_focus(page, serve):
    open_page(page, serve, "chapters/intro")
    page.add_style_tag(content="* { transition: none !important }")
    names = []
    while not page.evaluate("Boolean(document.activeElement.closest('.bd-article'))"):
        page.keyboard.press("Tab")
        focus = page.evaluate(FOCUS)
        assert focus["ringed"], focus["html"]
        names.append(page.evaluate("document.activeElement.ariaLabel"))
        assert len(names) < 100
    assert "Download this page" in names
    assert serious_faults(page, "body") == []
    page.set_viewport_size({"width": 375, "height": 700})
    assert serious_faults(page, "body") == []


def test_a_whole_lesson_can_be_worked_by_keyboard_alone(page, serve):
    open_page(page, serve, CHAPTERS[0])
    first, second = page.locator("section:has(> h2)").evaluate_all("a => a.map(s => s.id)")[:2]
    lesson, met = page.locator(f"#{first}"), set()
    for _ in range(400):
        page.keyboard.press("Tab")
        focus = page.evaluate(FOCUS)
        if focus["lesson"] == second:
            break
        if focus["lesson"] != first:
            continue
        assert focus["ringed"], focus["html"]
        met.add(focus["kind"])
        here = page.locator(":focus")
        if focus["kind"] == ".predict input":
            opened = page.locator("details.answer[open]").count()
            page.keyboard.press("ArrowDown")
            assert page.locator("details.answer[open]").count() == opened
        elif focus["kind"] == ".eco-explorer input[type=range]":
            before = here.input_value()
            page.keyboard.press("End")
            page.keyboard.press("ArrowLeft")
            assert here.input_value() != before
        elif focus["kind"] == ".eco-quiz input":
            page.keyboard.type("1\n")
        elif focus["kind"].endswith("summary"):
            page.keyboard.press("Enter")
    else:
        pytest.fail("Tab never reached the second lesson.")

    assert {".predict input", ".eco-explorer input[type=range]", ".eco-quiz input"} <= met
    assert "mjx-container" not in met
    for check in lesson.locator(".eco-quiz").all():
        expect(check.locator(".eco-quiz-reply:visible:not([aria-hidden])").first).to_be_visible()
    expect(lesson.locator(".predicted:visible")).to_have_count(lesson.locator(".predict").count())
