"""Join the JavaScript, and write the explorer as HTML that needs no kernel."""

import hashlib
import json
import re
from functools import cache
from html import escape
from importlib.resources import files

from .._model.model import Model
from .pictures import still
from .spec import Spec

_SHARED = (
    "types text dom shapes settings links linear steppers coordinates seasons orbit roots "
    "stability equilibria swings returns approach skipping unfinished fate names verdict solve "
    "axes polyline framing series flow marks destination separatrices line spoken limits longrun "
    "continuation bifurcations branches bands diagram-chart diagram-words diagram "
    "phase spectrum map screen picture view mount"
)
# Comments that begin a line, and indentation. They are a third of the source.
_UNREAD = re.compile(r"^ *(?:/\*.*?\*/|//[^\n]*)\s*|^ +", re.DOTALL | re.MULTILINE)


@cache
def _read(path: str) -> str:
    return _UNREAD.sub("", files(__package__).joinpath(path).read_text(encoding="utf-8"))


def shared_script() -> str:
    """The solver and the view as plain declarations, for a script that calls `mountExplorer`."""
    return "\n".join(_read(f"js/{name}.js") for name in _SHARED.split())


def style_sheet() -> str:
    """The CSS of both forms of the explorer."""
    return _read("explorer.css") + _read("diagram.css")


def notebook_module() -> str:
    """The ES module that anywidget loads."""
    return "\n".join([shared_script(), _read("js/notebook.js"), "export default { render };\n"])


def website_html(model: Model, spec: Spec) -> str:
    """A still picture, and a script that puts the live explorer in its place."""
    data = spec | {"map": spec["map"] and spec["map"] | {"src": ""}}
    # With every "<" escaped, no label can close the script element that holds it.
    payload = json.dumps(data, separators=(",", ":")).replace("<", r"\u003c")
    script = "\n".join([shared_script(), _read("js/website.js")])
    # A notebook may hold the output of several versions, and each must get its own script.
    start = f"window.ecoExplorer_{hashlib.sha256(script.encode()).hexdigest()[:8]}"
    # A page needs only one of each element marked data-eco-shared. The site drops the others.
    # The two "ignore" classes stop MathJax from reading a dollar sign in a label as mathematics.
    return (
        f'<div class="eco-explorer tex2jax_ignore mathjax_ignore" role="group" '
        f'aria-label="Explorer" id="explorer-{escape(spec["name"])}" '
        'data-lm-suppress-shortcuts="true">'
        f"<style data-eco-shared>{style_sheet()}</style>{still(model, spec)}"
        f'<script type="application/json">{payload}</script>'
        f'<script data-eco-shared>{start} ??= (() => {{\n"use strict";\n{script}\n'
        "return startOnWebsite;\n})();</script>"
        f"<script>{start}(document.currentScript.parentElement);</script></div>"
    )
