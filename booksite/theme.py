"""The book's style sheet and script, and the stock theme's parts that it does without."""

import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.config import Config

# Thebe would fetch a kernel from another host, and any saved state of widgets is dead weight beside
# their HTML twins.
_UNWANTED = ("thebe", "application/vnd.jupyter.widget-state+json")
# In the order in which they run.
_SCRIPTS = "spoken-maths maths answers scrolling-boxes far-sections setting-links book"


def setup(app: Sphinx) -> None:
    app.connect("config-inited", _add_static_files)
    app.connect("html-page-context", _drop_unwanted, priority=900)
    app.connect("html-page-context", _load_store_first, priority=900)
    app.connect("doctree-resolved", _keep_punctuation_with_maths)
    app.connect("doctree-resolved", _mark_chapters)
    app.connect("build-finished", _stop_theme_measuring)
    app.connect("object-description-transform", _hide_private_modules)
    app.add_css_file("book.css", priority=900)
    for script in _SCRIPTS.split():
        app.add_js_file(f"{script}.js", loading_method="defer")


def _add_static_files(app: Sphinx, config: Config) -> None:
    config.html_static_path.append(str(Path(__file__).with_name("static")))


def _load_store_first(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    """The theme uses the browser's storage before any of Sphinx's list of scripts has run."""
    script = f'<script src="{context["pathto"]("_static/store.js", 1)}"></script>'
    context["metatags"] = context.get("metatags", "") + script


def _keep_punctuation_with_maths(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """A browser may break the line after a formula, and leave its full stop alone on the next."""
    for formula in list(doctree.findall(nodes.math)):
        parent = formula.parent
        place = parent.index(formula)
        after = parent[place + 1 : place + 2]
        if after and isinstance(after[0], nodes.Text) and re.match(r"[.,;:?)]", after[0]):
            both = nodes.inline("", "", formula, nodes.Text(after[0][0]), classes=["unbroken"])
            parent[place : place + 2] = [both, nodes.Text(after[0][1:])]


def _mark_chapters(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """The numbered pages are the long ones, which book.css draws a section at a time."""
    if app.env.toc_secnumbers.get(page) and (top := doctree.next_node(nodes.section)):
        top["classes"].append("chapter")


def _stop_theme_measuring(app: Sphinx, error: Exception | None) -> None:
    """Take from the theme's script the list of boxes that it checks for scrolling.

    It measures all of them after any change to the page, which lays out every far section of a
    chapter. It has no setting for that, and scrolling-boxes.js does the job for the near ones.
    """
    script = Path(app.outdir, "_static/scripts/pydata-sphinx-theme.js")
    if script.exists():
        code = script.read_text(encoding="utf-8")
        code = re.sub(r'\["pre","\.nboutput[^]]*]', '[":not(*)"]', code)
        script.write_text(code, encoding="utf-8")


def _hide_private_modules(app: Sphinx, domain: str, kind: str, content: nodes.Element) -> None:
    """A result's class is documented by its name alone: the module that holds it may change."""
    for prefix in list(content.parent.findall(addnodes.desc_addname)):
        if "._" in prefix.astext():
            prefix.parent.remove(prefix)


def _drop_unwanted(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    def wanted(asset: Any) -> bool:
        kind, body = asset.attributes.get("type"), asset.attributes.get("body", "")
        description = f"{asset.filename} {kind} {body[:200]}".lower()
        return not any(word in description for word in _UNWANTED)

    for key in ("script_files", "css_files"):
        context[key][:] = filter(wanted, context[key])
