"""A browser whose pages can reach nothing but this machine, and must keep a clean console."""

import json
from contextlib import ExitStack
from itertools import count

import numpy as np
import pytest

from ecolib._explorer.page import shared_script
from ecolib._explorer.quantities import quantities_spec
from ecolib._explorer.spec import make_spec
from tests.browser.driving import (
    bare,
    chromium,
    document,
    explorers,
    guard,
    lay_out_everything,
    static_server,
)
from tests.pages import SITE, built


# Not for the whole session: Playwright's event loop would get in the way of later tests' own.
@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def new_page(browser):
    """Open a page with Playwright's context options. Any fault on it fails the test."""
    opened = []

    def open_page(**options):
        context = browser.new_context(**{"viewport": {"width": 1280, "height": 800}} | options)
        opened.append((context, guard(context)))
        return context.new_page()

    yield open_page
    for context, _ in opened:
        context.close()
    assert [fault for _, faults in opened for fault in faults] == []


@pytest.fixture
def page(new_page):
    return new_page()


@pytest.fixture(scope="module")
def shared_page(browser):
    """One page for a whole file of tests, and its list of faults."""
    context = browser.new_context(viewport={"width": 1280, "height": 800})
    faults = guard(context)
    yield context.new_page(), faults
    context.close()


@pytest.fixture
def show(shared_page, publish):
    """Open one explorer, given the arguments of `explore`. Any fault on its page fails the test."""
    page, faults = shared_page
    faults.clear()

    def open_explorer(model, *sliders, **options):
        page.goto(publish(bare(model, *sliders, **options)))
        return explorers(page)[0]

    yield open_explorer
    assert faults == []


@pytest.fixture(scope="module")
def solve(browser):
    """Run the explorer's solver in Chromium, with no page to draw, and give its report."""
    context = browser.new_context()
    faults, page = guard(context), context.new_page()
    page.evaluate(
        f"""() => {{
          {shared_script()}
          window.run = ([text, thorough]) => {{
            const spec = JSON.parse(text), view = new View(spec, new Settings(spec.controls));
            const report = view.report(101);
            if (thorough) report.equilibria = view.equilibria();
            // Playwright is slow to pass many numbers, so they go as text that Python's json reads.
            const keep = (_, v) => typeof v === "number" && !isFinite(v) ? `<${{v}}>` : v;
            return JSON.stringify(report, keep).replace(/"<(-?Infinity|NaN)>"/g, "$1");
          }};
          Object.assign(window, {{ eigenvaluesOf, polyline }});
        }}"""
    )

    def run(model, t_end=100, thorough=False, quantities=None):
        spec = make_spec(model, None, t_end, [], None, False, None, None)
        spec |= quantities_spec(model, quantities)
        report = json.loads(page.evaluate("given => run(given)", [json.dumps(spec), thorough]))
        return report | {"levels": np.array(report["levels"], dtype=float)}

    run.page = page
    yield run
    context.close()
    assert faults == []


@pytest.fixture(scope="session")
def serve():
    """Serve a folder until the tests end, and give its address."""
    with ExitStack() as servers:
        yield lambda folder: servers.enter_context(static_server(folder))


@pytest.fixture(scope="session")
def publish(serve, tmp_path_factory):
    """Put explorers and quick checks on a small page of their own, and give its address."""
    folder = tmp_path_factory.mktemp("pages")
    address, numbers = serve(folder), count()

    def write(*shown, **options):
        name = f"{next(numbers)}.html"
        (folder / name).write_text(document(*shown, **options), encoding="utf-8")
        return f"{address}/{name}"

    return write


@pytest.fixture(scope="module")
def opened(request, shared_page, serve):
    """The explorers of the test file's PAGE, by name. It is loaded once, with its answers open."""
    page, _ = shared_page
    page.goto(f"{serve(SITE)}/{built(request.module.PAGE).relative_to(SITE).as_posix()}")
    # Or sections would change height under the pointer, as a click's scrolling reached them.
    lay_out_everything(page)
    page.locator("details.answer").evaluate_all("boxes => boxes.forEach(b => b.open = true)")
    return {explorer.spec["name"]: explorer for explorer in explorers(page)}


@pytest.fixture
def chapter(opened, shared_page):
    """Those explorers, at the author's settings. Any fault on their page fails the test."""
    yield opened
    for explorer in opened.values():
        explorer.view.evaluate("view => view.explorer.load('')")
    assert shared_page[1] == []
