"""Watch a page for faults, and drive any explorer on it."""

import json
import re
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

import ecolib as eco
from booksite.chromium import launch
from ecolib._explorer.page import website_html

TIME = "t-end"
WCAG_AA = {"wcag2a", "wcag2aa", "wcag21a", "wcag21aa"}
# As a pattern and not a function, so that no other request need wait for Python.
OUTSIDE = re.compile(r"^https?://(?!(127\.0\.0\.1|localhost)(:\d+)?/)")
# Playwright's own CSS visits every element in search of shadow trees. This engine is the browser's.
PLAIN_CSS = "plain"
_ENGINE = """{
    query: (root, selector) => root.querySelector(selector),
    queryAll: (root, selector) => [...root.querySelectorAll(selector)],
}"""


@contextmanager
def chromium(*flags):
    with sync_playwright() as playwright:
        playwright.selectors.register(PLAIN_CSS, _ENGINE, content_script=True)
        browser = launch(playwright, *flags)
        yield browser
        browser.close()


def guard(context):
    """Block every request that leaves this machine. Returns the growing list of faults."""
    faults = []

    def block(route):
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    def listen(message):
        # JupyterLab times its own start, and warns on a busy machine.
        slow = re.match(r"Plugin .* took [\d.]+ms to activate", message.text)
        if message.type in ("error", "warning") and not slow:
            faults.append(f"console {message.type}: {message.text} ({message.location['url']})")

    context.route(OUTSIDE, block)
    context.on("console", listen)
    context.on("weberror", lambda error: faults.append(f"exception: {error.error}"))
    return faults


class _QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass


@contextmanager
def static_server(folder):
    """Serve a folder on a free local port, and give its address."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_QuietHandler, directory=folder)) as server:
        Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def bare(model, *sliders, **options):
    """An explorer for `document`, without the still picture that is most of its cost."""
    with patch("ecolib._explorer.page.still", return_value=""):
        html = website_html(model, eco.explore(model, *sliders, **options)._spec)
    return SimpleNamespace(_repr_html_=lambda: html)


def document(*shown, theme="light", head=""):
    """A plain page, with a column as wide as the book's, of explorers and quick checks."""
    parts = [
        item._repr_html_()
        if hasattr(item, "_repr_html_")
        else item._repr_mimebundle_()["text/html"]
        for item in shown
    ]
    return (
        f'<!doctype html><html lang="en" data-theme="{theme}"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width"><title>Test page</title>'
        f'<link rel="icon" href="data:,">{head}'
        f'<body style="margin:16px;background:{"#121212" if theme == "dark" else "#fff"}">'
        f'<main style="max-width:720px">{"".join(parts)}</main></body></html>'
    )


# axe takes ten seconds over the contrast of a chapter's thousands of words and tokens. So give it
# one element for each look: each mix of colour, type, opacity and the backgrounds behind it.
_AUDIT = """async within => {
    // Two thirds of a chapter's elements are pieces of formulas. Empty boxes stand in for them.
    const formulas = [...document.querySelectorAll("mjx-math, math")].map((node) => (
        { node, pieces: [...node.childNodes], box: node.getBoundingClientRect() }));
    for (const { node, box } of formulas) {
        Object.assign(node.style, { width: `${box.width}px`, height: `${box.height}px` });
        node.replaceChildren();
    }
    const looks = new Set(), backings = new Map();
    const backing = (node) => {
        if (!node) return "";
        if (!backings.has(node)) {
            const { background, opacity, filter } = getComputedStyle(node);
            const own = `${background} ${opacity} ${filter};`, behind = backing(node.parentElement);
            backings.set(node, behind.endsWith(own) && opacity === "1" ? behind : behind + own);
        }
        return backings.get(node);
    };
    const hasText = (node) => [...node.childNodes].some((child) => child.data?.trim());
    for (const node of document.querySelectorAll(`:is(${within}), :is(${within}) *`)) {
        delete node.dataset.contrastSample;
        if (!(hasText(node) || "value" in node) || !node.checkVisibility()) continue;
        const { color, fill, fontSize, fontWeight } = getComputedStyle(node);
        // axe passes over what is disabled or has no letters, so those cannot stand for the rest.
        const kind = [node.localName, node.matches(":disabled"), /\\w\\w/.test(node.textContent)];
        const look = [kind, color, fill, fontSize, fontWeight, backing(node)].join();
        if (!looks.has(look)) node.dataset.contrastSample = "";
        looks.add(look);
    }
    // Most of what is left is the coloured tokens of code, in which only contrast can be at fault.
    const plain = ".highlight pre > span[class]:not([data-contrast-sample], :has(*))";
    const tokens = [...document.querySelectorAll(plain)].map(at => [at, new Text(at.textContent)]);
    for (const [token, words] of tokens) token.replaceWith(words);
    axe.configure({ rules: [
        { id: "color-contrast", selector: "[data-contrast-sample]" },
        { id: "label-content-name-mismatch", enabled: true, tags: ["wcag21a"] },
    ] });
    // With preloading, axe asks for imported style sheets at the wrong address, and logs a 404.
    const options = { resultTypes: ["violations"], preload: false, rules: {} };
    // axe searches the whole page for each rule's elements. The browser sees sooner if it has none.
    for (const { id, selector } of axe._audit.rules) {
        if (!document.querySelector(selector)) options.rules[id] = { enabled: false };
    }
    const { violations } = await axe.run(within, options);
    for (const [token, words] of tokens) words.replaceWith(token);
    for (const { node, pieces } of formulas) {
        Object.assign(node.style, { width: "", height: "" });
        node.append(...pieces);
    }
    return violations;
}"""


def serious_faults(page, within="main"):
    """What axe-core finds against WCAG 2.1 AA, or rates as serious, inside a selector's matches."""
    if not page.evaluate("Boolean(window.axe)"):
        page.evaluate(Axe().axe_script)
    return [
        f"{violation['id']}: {node['html'][:150]}"
        for violation in page.evaluate(_AUDIT, within)
        if violation["impact"] in ("serious", "critical") or WCAG_AA & set(violation["tags"])
        for node in violation["nodes"]
    ]


def lay_out_everything(page):
    """A chapter draws only the sections near the reader, and a test reads them all at once."""
    return page.add_style_tag(content="section { content-visibility: visible !important }")


def each(within, selector):
    """The matches of a CSS selector, as locators that are quick to use in a long page."""
    return within.locator(f"{PLAIN_CSS}={selector}").all()


def explorers(page):
    """Every explorer on a page, in order."""
    return [LiveExplorer(root) for root in each(page, ".eco-explorer")]


_WAKE = """view => {
    for (let box = view; (box = box.parentElement.closest("section")); ) {
        box.style.contentVisibility = "visible";
    }
    view.explorer.wake();
    return JSON.stringify(view.explorer.spec);
}"""


class LiveExplorer:
    """One explorer, on the website or in JupyterLab, once it has drawn itself."""

    def __init__(self, root):
        self.page, self.root, self.view = root.page, root, root.locator(".eco-view")
        self.spec = json.loads(self.view.evaluate(_WAKE))
        root.locator(".eco-series .eco-chart .eco-line").first.wait_for(state="attached")

    def report(self, count=41):
        """Its `values`, `log`, `phase`, verdict (`kind`, `text`) and `levels` (ln x) by `times`."""
        return self.view.evaluate("(node, count) => node.explorer.report(count)", count)

    @property
    def values(self):
        return self.report(2)["values"]

    @property
    def verdict(self):
        """The line in words, once the look ahead that a drag puts off is over."""
        return self.root.locator(".eco-verdict[aria-busy=false]").inner_text()

    @property
    def drawing(self):
        """The curves of the time series, as they stand in the page."""
        lines = self.root.locator(".eco-series .eco-chart .eco-line")
        return lines.evaluate_all("paths => paths.map(path => path.getAttribute('d'))")

    @property
    def front(self):
        """The names of the sliders that show without opening "More sliders"."""
        return [control["key"] for control in self.spec["controls"] if control["front"]]

    def slider(self, key):
        return self._control(key).locator("input[type=range], [role=slider]")

    def box(self, key):
        return self._control(key).locator("input:not([type=range])")

    def _control(self, key):
        control = self.root.locator(f'.eco-control[data-key="{key}"]')
        if key not in self.front and not control.is_visible():
            self.root.get_by_text("More sliders").click()
        return control

    @property
    def plane(self):
        return self.root.locator(".eco-phase .eco-chart")

    def spot(self, *densities):
        """Where a state lies in a linear phase view, by way of its tick labels alone."""
        return dict(zip("xy", map(np.polyval, self._scales(), densities), strict=False))

    def pick(self, across, up):
        self.plane.click(position=self.spot(across, up))

    def signs(self):
        """The kind of each mark in the phase view, and its place by the tick labels."""
        marks = self.plane.locator(".eco-sign").evaluate_all(
            "all => all.map(g => [g.dataset.sign, g.getAttribute('transform').slice(10, -1)])"
        )
        scales = self._scales()
        return [
            (kind, [(float(v) - b) / a for v, (a, b) in zip(at.split(), scales, strict=True)])
            for kind, at in marks
        ]

    def curves(self, selector):
        """The points of each matching path in a linear phase view, by the tick labels."""
        paths = self.plane.locator(selector).evaluate_all(
            "all => all.map(p => p.getAttribute('d'))"
        )
        slopes, offsets = np.transpose(self._scales())
        pixels = [[point.split() for point in d.strip("MZ").split("L")] for d in paths]
        return [(np.array(points, dtype=float) - offsets) / slopes for points in pixels]

    @property
    def window(self):
        """The ends of the phase view's axes."""
        return self.view.evaluate(
            "node => node.explorer.phase.frame.axes.map(a => [a.densityAt(0), a.densityAt(1)])"
        )

    def _scales(self):
        ticks = self.plane.locator("text[x]:not(.eco-note)").evaluate_all(
            "all => all.map(n => [n.classList.contains('eco-end'),"
            " +n.textContent.replace('−', '-'), +n.getAttribute('x'), n.getAttribute('y') - 4])"
        )
        ticks = np.array(ticks, dtype=float)
        return [np.polyfit(*ticks[ticks[:, 0] == k][:, [1, 2 + k]].T, 1) for k in (0, 1)]

    def type(self, key, value):
        box = self.box(key)
        box.fill(str(value))
        box.press("Enter")

    def press(self, label):
        self.root.get_by_role("button", name=label, exact=True).click()

    def model(self):
        """The model as the page now sets it, rebuilt from the equations that the page holds."""
        values, species = self.values, self.spec["species"]
        return eco.Model(
            {s["name"]: s["equation"] for s in species},
            {name: values[name] for name in self.spec["params"]},
            {s["name"]: values[s["name"]] for s in species},
        )

    def error(self, until=np.inf):
        """The largest relative difference from `simulate`. For chaos, stop early with `until`."""
        report = self.report(201)
        times = np.array(report["times"], dtype=float)
        ours = np.array(report["levels"], dtype=float)[times <= until]
        theirs = eco.simulate(self.model(), times=times[times <= until]).log_states
        # A species with no per-capita rate is only resolved to a small fraction of its peak.
        in_logs = np.array([species["inLogs"] for species in self.spec["species"]])
        floor = np.where(in_logs, -np.inf, theirs.max(axis=0) + np.log(1e-6))
        ours, theirs = np.maximum(ours, floor), np.maximum(theirs, floor)
        differ = ours != theirs
        return float(np.abs(ours[differ] - theirs[differ]).max(initial=0))
