"""The short cuts that keep a redraw within a frame change nothing that the reader can see."""

import numpy as np
import pytest

import ecolib as eco

T = np.linspace(0, 1, 1500)
CURVES = {
    "line": (300 * T, 40 + 100 * T),
    "spiral": (150 + 140 * T * np.cos(40 * T), 150 + 140 * T * np.sin(40 * T)),
    "there and back along one line": (150 + 100 * np.sin(9 * T), 150 + 50 * np.sin(9 * T)),
    "spike": (300 * T, 200 - 190 * (np.arange(len(T)) == 700)),
    "coming to rest": (50 + 200 * np.exp(-30 * T), 50 + 80 * np.exp(-30 * T) * np.cos(90 * T)),
    "random walk": 100 + np.random.default_rng(0).normal(0, 0.3, (2, len(T))).cumsum(axis=1),
    "off the chart": (-900 + 2500 * T, 1200 * T**2),
}
# What the charts hold, whatever the order in which each node was given its attributes.
DRAWN = """root => [...root.querySelectorAll(".eco-chart *")].map(node => [
    node.localName,
    node.textContent,
    Object.fromEntries([...node.attributes].map(({ name, value }) => [name, value])),
])"""


def corners(solve, x, y):
    draw = "([x, y]) => polyline(x.length, k => x[k], k => y[k])"
    d = solve.page.evaluate(draw, np.array([x, y], dtype=float).tolist())
    return np.array([point.split() for point in d[1:].split("L")], dtype=float)


@pytest.mark.parametrize("name", CURVES)
def test_a_path_passes_within_a_quarter_of_a_pixel_of_every_point(solve, name):
    path, points = corners(solve, *CURVES[name]), np.transpose(CURVES[name])
    assert path[[0, -1]] == pytest.approx(points[[0, -1]], abs=0.051)
    offsets, segments = points[:, None] - path[:-1], np.diff(path, axis=0)
    shares = (offsets * segments).sum(axis=2) / ((segments**2).sum(axis=1) + 1e-12)
    gaps = np.linalg.norm(offsets - shares.clip(0, 1)[..., None] * segments, axis=2)
    assert gaps.min(axis=1).max() < 0.25


@pytest.mark.parametrize("radius", [10, 100])
def test_a_circle_takes_about_as_few_corners_as_it_can(solve, radius):
    # A chord across the angle a lies r a^2 / 8 from its arc, and may stray by 0.15.
    fewest = 2 * np.pi / np.sqrt(8 * 0.15 / radius)
    path = corners(solve, radius * np.cos(2 * np.pi * T), radius * np.sin(2 * np.pi * T))
    assert fewest < len(path) < 1.3 * fewest


def test_a_path_passes_over_a_point_with_no_value(solve):
    assert corners(solve, [np.nan, 0, 1, 2], [0, 0, np.nan, 2]).tolist() == [[0, 0], [2, 2]]


def test_a_chart_that_has_shown_other_things_ends_as_a_fresh_one(show):
    model = eco.Model({"x": "x*(3 - x - a*y)", "y": "y*(2 - x - y)"}, {"a": 2}, [0.5, 0.3])
    explorer = show(model, {"a": (0.2, 4)}, separatrices=True, diagram="a")
    finished = explorer.root.locator(".eco-diagram[aria-busy=false]")
    finished.wait_for()
    fresh = explorer.root.evaluate(DRAWN)
    for pairs in "a:0.5,log-scale:1", "a:4,panel-each:1,t-end:5", "x:0,phase-x:y,phase-y:x", "":
        explorer.view.evaluate("(view, pairs) => view.explorer.load(pairs)", pairs)
        finished.wait_for()
        assert (explorer.root.evaluate(DRAWN) == fresh) == (not pairs)


def test_a_small_move_of_a_slider_adds_and_removes_no_node(show):
    explorer = show(eco.models.two_predators(), {"e1": (0.2, 2)}, long_run=True)
    explorer.root.evaluate("""root => {
        window.changes = [];
        new MutationObserver(seen => changes.push(...seen.map(({ type }) => type)))
            .observe(root, { subtree: true, childList: true, characterData: true });
    }""")
    explorer.slider("e1").press("ArrowRight")
    assert set(explorer.page.evaluate("changes")) == {"characterData"}


def test_the_axes_stand_still_while_the_equilibrium_moves_a_little(show):
    explorer = show(eco.Model({"N": "N*(1 - N/K)"}, {"K": 8}, [1]), {"K": (1, 20)})
    ticks = explorer.root.locator(".eco-series .eco-end")
    places = {}
    for capacity in 8, 8.1, 8.2, 12:
        explorer.type("K", capacity)
        places[capacity] = ticks.evaluate_all("all => all.map(tick => tick.outerHTML)")
    assert places[8] == places[8.1] == places[8.2] != places[12]


@pytest.mark.parametrize("harm", [2, 3])
def test_on_log_axes_a_separatrix_goes_on_falling_out_of_the_window(show, harm):
    model = eco.Model({"x": "x*(1 - x - a*y)", "y": "y*(1 - y - a*x)"}, {"a": harm}, [0.6, 0.5])
    plane = show(model, separatrices=True, log=True, t_end=30).plane
    paths = plane.locator("[data-way=out] > :first-child")
    ends = paths.evaluate_all("all => all.map(p => p.getAttribute('d').split('L').pop())")
    (leftmost, _), (_, lowest) = sorted([float(v) for v in end.split()] for end in ends)
    assert leftmost < 0
    assert lowest > plane.bounding_box()["height"]
