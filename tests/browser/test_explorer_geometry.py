"""Where the orbit is heading, separatrices, the window and the long-run table."""

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.integrate import solve_ivp
from scipy.special import i0

import ecolib as eco
from ecolib.models import five_species, harvested_prey
from tests.browser.driving import TIME, explorers
from tests.browser.examples import CHAOS, ENRICHED, RIVALS, circle, lotka_volterra, unlabelled

ROACH_AND_PIKE = harvested_prey().subsystem("X", "Z").with_start(X=7, Z=2)
RUNAWAY = eco.Model({"x": "x - x*y", "y": "y - x*y"}, start=[0.5, 0.6])


def rows(report):
    return np.array([[row["mean"], row["trough"], row["peak"]] for row in report["table"]["rows"]])


@pytest.mark.parametrize("mu", [1e-4, 1e-3, 0.02, 1])
@pytest.mark.parametrize(("radius", "pace"), [(0.003, 1), (1.5, 1), (0.6, 0.05)])
def test_a_cycle_grows_from_nothing_as_the_root_of_the_parameter(solve, mu, radius, pace):
    report = solve(circle(mu, radius, pace), 60)
    size = np.sqrt(mu)
    assert report["fate"]["period"] == pytest.approx(2 * np.pi, rel=1e-4)
    # The mean of exp(r cos θ) is the Bessel function I0(r).
    expected = [[np.log(i0(size)), -size, size]] * 2
    np.testing.assert_allclose(np.log(rows(report)), expected, atol=0.005 * size)


@pytest.mark.parametrize("mu", [-1e-5, -1e-3])
def test_just_short_of_the_hopf_point_there_is_no_cycle(solve, mu):
    assert solve(circle(mu, 0.8))["text"].endswith("slowly in to a steady state at 1 and 1.")


def test_the_lakes_cycle_is_born_between_two_steps_of_its_slider(show):
    # The Hopf point is at H = r(1 - (1/b + 2X)/K) = 13/14 = 0.9286, where X = 100/21.
    explorer = show(ROACH_AND_PIKE, ["H"], t_end=150, limits={"X": (0, 10), "Z": (0, 4)})
    explorer.type("H", 0.93)
    expect(explorer.plane.locator("circle.eco-goal")).to_have_count(1)
    assert explorer.curves("path.eco-goal") == []

    explorer.type("H", 0.92)
    [loop], [way] = explorer.curves("path.eco-goal"), explorer.curves(".eco-way")
    cycle = eco.find_cycle(ROACH_AND_PIKE.with_params(H=0.92))
    for extreme in np.min, np.max:
        assert extreme(loop, axis=0) == pytest.approx(extreme(cycle.states, axis=0), abs=0.02)
    assert np.ptp(way[-len(way) // 10 :, 0]) > 1.3 * np.ptp(loop[:, 0])


def test_a_neutral_cycle_is_its_own_destination_and_keeps_volterras_means(solve):
    a, b, c, d = 1.1, 0.4, 0.4, 0.1
    model = lotka_volterra(a, b, c, d, [10, 1])
    table = rows(solve(model, quantities={"Eaten": "b*x*y"}))
    # Over a cycle the births a x equal the deaths b x y.
    assert table[:, 0] == pytest.approx([c / d, a / b, a * c / d], rel=1e-5)
    # The conserved quantity gives the prey's extremes, which fall where y = a/b.
    x, y = table[0, 1:], a / b
    conserved = d * x - c * np.log(x) + b * y - a * np.log(y)
    assert conserved == pytest.approx([d * 10 - c * np.log(10) + b] * 2, abs=1e-4)


def test_the_long_run_under_seasons_and_with_a_lost_species(solve):
    # The mean of N'/N is zero, so that of N is 1 + the mean of the sine. P cannot live on that.
    model = eco.Model({"N": "N*(1 + 0.8*sin(t) - N - P)", "P": "P*(N - 1.02)"})
    table = rows(solve(model, 30))
    assert table[0, 0] == pytest.approx(1, rel=1e-3)
    assert table[1].tolist() == [0, 0, 0]


def test_the_table_follows_a_slider_and_says_when_it_does_not_know(show):
    model = eco.Model("N' = N*(1 - N/8) - catch \n catch = E*N \n E = 0.25")
    explorer = show(model, quantities={"Yield <b>": "catch"})
    table = explorer.view.get_by_role("table")
    expect(table.get_by_role("row")).to_have_count(2)
    expect(table.get_by_role("row", name="Yield <b> catch 1.5 1.5 1.5")).to_be_visible()
    explorer.type("E", 0.5)  # the greatest yield, rK/4
    expect(table.get_by_role("cell", name="2", exact=True)).to_have_count(3)

    expect(show(CHAOS, t_end=300, long_run=True).view.locator("caption")).to_contain_text(
        "Long run not known. Seen from t = "
    )
    explorer = show(RUNAWAY, long_run=True)
    expect(explorer.view.locator("caption")).to_have_text("This orbit has no long-run values")
    expect(explorer.view.get_by_role("cell", name="–")).to_have_count(6)


def test_separatrices_lie_where_symmetry_puts_them(show):
    explorer = show(RIVALS, separatrices=True)
    for capacity in 3, 4.5:
        explorer.type("K", capacity)
        borders = explorer.curves("[data-way=in] > path:not(.eco-arrow)")
        assert len(borders) == 2
        for border in borders:
            assert border[0] == pytest.approx([capacity / 3] * 2, abs=0.02)
            assert border[:, 0] == pytest.approx(border[:, 1], abs=0.03, rel=0.01)
        assert sorted(border[-1, 0] > capacity for border in borders) == [False, True]
        ends = sorted(
            c[-1].round(1).tolist() for c in explorer.curves("[data-way=out] > :first-child")
        )
        assert ends == [[0, capacity], [capacity, 0]]


def test_starts_on_either_side_of_a_curved_border_meet_different_fates(show):
    model = eco.Model({"x": "x*(3 - x - 2*y)", "y": "y*(2 - x - y)"}, start=[0.5, 0.3])
    borders = show(model, separatrices=True).curves("[data-way=in] > :first-child")
    # A path has few corners, so the middles of its straight pieces are tried too.
    points = np.vstack([*borders, *((border[1:] + border[:-1]) / 2 for border in borders)])
    inside = points[(points[:, 0] > 0.2) & (points[:, 0] < 2.5)]
    assert len(inside) > 10
    for x, y in inside[:: len(inside) // 4]:
        for nudge, winner in (0.03, [0, 2]), (-0.03, [3, 0]):
            run = solve_ivp(lambda t, s: model.rhs(s), (0, 40), [x, y + nudge], "LSODA", rtol=1e-6)
            assert run.y[:, -1] == pytest.approx(winner, abs=0.01)


def test_the_window_holds_the_equilibria_or_says_which_it_lacks(show):
    explorer = show(RIVALS, t_end=1)
    places = sorted(
        np.round(place, 1).tolist() for kind, place in explorer.signs() if kind != "start"
    )
    assert places == [[0, 0], [0, 3], [1, 1], [3, 0]]
    explorer = show(ENRICHED.with_params(K=2.5))
    assert explorer.window[0][1] > 2.5
    # The prey's own equilibrium is now so far off that it would crush the orbit.
    explorer = show(eco.Model({"x": "x*(1 - x/1e4 - y)", "y": "y*(x - 1)"}, start=[2, 1]))
    assert explorer.window[0][1] < 5
    expect(explorer.root).to_contain_text("1 equilibrium outside the window")


@pytest.mark.parametrize("log", [False, True])
def test_a_runaway_orbit_never_takes_the_window_over(show, log):
    explorer = show(RUNAWAY, log=log)
    assert "y grows without bound" in explorer.verdict
    assert np.max(explorer.window) < (1e5 if log else 6)
    explorer.type(TIME, 3)
    assert 1 < np.max(explorer.window) < (1e5 if log else 6)


def test_the_reader_sets_the_window_and_a_link_keeps_it(show):
    explorer = show(ENRICHED, limits={"N": (0, 9), "P": (0, 7)}, name="w")
    page = explorer.page

    def enter(name, text):
        explorer.root.get_by_role("textbox", name=name, exact=True).fill(text)
        page.keyboard.press("Enter")

    explorer.press("Window")
    explorer.root.get_by_role("button", name="Fit").click()
    fitted = explorer.window[1]
    assert 1 < fitted[1] < 2
    enter("N from", "0.5")
    enter("N to", "1,75")
    for name, text, message in ("N to", "0.2", "from a lower"), ("N from", "-1", "below zero"):
        enter(name, text)
        expect(explorer.root.locator(".eco-notice")).to_contain_text(message)
    expect(explorer.root.get_by_role("textbox", name="N to")).to_have_value("1.75")
    assert explorer.window == [[0.5, 1.75], fitted]

    explorer.press("Copy link")
    assert "low-N:0.5,high-N:1.75,low-P:auto,high-P:auto" in page.url
    page.reload()
    [explorer] = explorers(page)
    assert explorer.window == [[0.5, 1.75], fitted]
    explorer.press("Reset")
    assert explorer.window == [[0, 9], [0, 7]]

    for pairs in "low-N:3,high-N:2", "high-Q:2", "low-N:1", "high-N:1e999":
        explorer.view.evaluate("(node, pairs) => node.explorer.load(pairs)", pairs)
        expect(explorer.root.locator(".eco-notice")).to_contain_text("did not fit")
        assert explorer.window == [[0, 9], [0, 7]]


@pytest.mark.parametrize("t_end", [100, 400])  # The longer one is drawn as a draft at first.
def test_a_drag_puts_off_the_look_ahead_but_never_shows_an_old_verdict(show, solve, t_end):
    model = unlabelled(five_species())
    explorer = show(model, {"s4": (0.5, 1.5)}, t_end=t_end, long_run=True)
    during = explorer.slider("s4").evaluate(
        """async (slider) => {
          slider.value = 1.2;
          slider.dispatchEvent(new Event("input"));
          await null;
          const read = (part) => document.querySelector(`.eco-view ${part}`).textContent;
          return [read(".eco-verdict"), read("caption"), read("tbody td")];
        }"""
    )
    assert during == ["Looking further ahead…", "Looking further ahead…", "–"]
    unhurried = solve(model.with_params(s4=1.2), t_end)
    assert explorer.verdict == unhurried["text"]
    assert explorer.report(101)["levels"] == unhurried["levels"].tolist()
