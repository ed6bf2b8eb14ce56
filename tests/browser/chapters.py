"""Follow a built chapter's text, and read what its explorers then say."""

from playwright.sync_api import expect

from tests.browser.driving import each


def says(explorer, words):
    expect(explorer.root.locator(".eco-verdict")).to_contain_text(words)


def setting_links(chapter, selector=""):
    page = next(iter(chapter.values())).page
    return each(page, f"a.loads-setting{selector}")


def check_links(chapter, links, verdicts):
    """Click every one of these links. `verdicts` maps each one's words to what it shows."""
    assert [link.text_content() for link in links] == list(verdicts)
    for link, words in zip(links, verdicts.values(), strict=True):
        name = link.get_attribute("href").split("#explorer-")[1]
        link.click()
        says(chapter[name], words)
