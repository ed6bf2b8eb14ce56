"""The live bifurcation diagram's numbers, against closed forms and against `eco.bifurcations`.

Run with `-s` for the counts that docs/workbench.md reports. WORKBENCH_DIAGRAMS sets how many random
models of each family are tried. If it is set, so is every slider of every classic.
"""

import os
import re
from collections import Counter

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ecolib as eco
from booksite.workbench.page import classics
from tests.workbench.families import FAMILIES, random_model

DIAGRAMS = int(os.environ.get("WORKBENCH_DIAGRAMS", "0"))
CLASSICS = {classic["id"]: classic["sheet"] for classic in classics()}
# The diagram leaves out this share of the range at each end.
MARGIN = 1e-4


def along_p(call, text, low, high, cycles=False):
    return call("survey", f"{text.replace('; ', chr(10))}\np = {high}", "p", low, high, cycles)


def named(survey):
    return [(point["kind"], point["value"]) for point in survey["points"]]


def near(*points):
    return [(kind, pytest.approx(value, abs=1e-6)) for kind, value in points]


def omitted(survey):
    return {key: found for key, found in survey["omitted"].items() if found}


HOLLING_IV = "x' = x*(1 - x/{K}) - x*y/(1 + x^2); y' = y*(x/(1 + x^2) - p)"
CUSP = 2 * (1e-2 / 3) ** 1.5
# The prey's nullcline (1 - x/K)(1 + x^2) is level where 3x^2 - 2Kx + 1 = 0.
LEVEL = (1.99 + (1.99**2 - 3) ** 0.5) / 3
BY_HAND = {
    "constant harvest": ("x' = x*(1 - x) - p", 0.01, 1, [("fold", 0.25)]),
    "closed branch": ("x' = 1 - (x - 2)^2 - p^2", -2, 2, [("fold", -1), ("fold", 1)]),
    "near a cusp": (
        "x' = p - 1 + 0.01*(x - 1) - (x - 1)^3",
        *(0, 2, [("fold", 1 - CUSP), ("fold", 1 + CUSP)]),
    ),
    "crossing inside": ("x' = x*(x - 1)*(p - x)", 0.5, 2, [("transcritical", 1)]),
    "near miss": ("x' = x*((x - 1)*(p - x) - 1e-6)", 0.5, 2, [("fold", 0.998), ("fold", 1.002)]),
    "pitchfork": ("x' = (x - 1)*(p - (x - 1)^2)", -0.5, 0.6, [("transcritical", 0)]),
    "neutral saddle": ("x' = p*(x - 1) + y - 1; y' = x - 1", -1, 1, []),
    "centres": ("x' = x*(p - y); y' = y*(x - 1)", 0.1, 3, []),
    "two close invasions": (
        "x' = x*(1 - x); y' = y*(x*1e-6 - (p - 0.7)^2 - y - 1 + x)",
        *(0, 2, [("transcritical", 0.699), ("transcritical", 0.701)]),
    ),
    "stages": ("N' = N*(2 - N - A); J' = p*N*A - J; A' = J - A", 0, 1.5, [("transcritical", 0.5)]),
    "conserved total": (
        "S' = I - p*S*I; I' = p*S*I - I; S(0) = 3",
        *(0, 1, [("transcritical", 0.25)]),
    ),
    "Hopf beside a fold": (
        HOLLING_IV.format(K=1.99),
        *(0.45, 0.6, [("hopf", LEVEL / (1 + LEVEL**2)), ("fold", 0.5)]),
    ),
}


@pytest.mark.parametrize("case", BY_HAND)
def test_points_that_are_known_in_closed_form(call, case):
    text, low, high, points = BY_HAND[case]
    survey = along_p(call, text, low, high)
    assert (named(survey), omitted(survey)) == (near(*points), {})


@pytest.mark.parametrize("speed", [1, 1e-6, 1e6])
@pytest.mark.parametrize(("b", "low", "high"), [(0, 0.1, 0.8), (0, 0.45, 0.51), (1, 0.1, 2)])
def test_a_fold_with_a_double_zero_is_no_hopf_point(call, speed, b, low, high):
    # The response peaks at x = 1, and the prey's nullcline is level there too.
    eaten = f"x/(1 - {b}*x + x^2)"
    text = f"x' = {speed}*(x*(1 - x/2) - y*{eaten}); y' = {speed}*y*({eaten} - p)"
    top = 1 / (2 - b)
    (point,) = (p for p in along_p(call, text, low, high)["points"] if p["value"] > 0.98 * top)
    assert (point["kind"], point["doubleZero"], point["rising"]) == ("fold", True, False)
    assert point["value"] == pytest.approx(top, abs=1e-7)
    assert point["x"][0] == pytest.approx(1, abs=1e-4)  # Its error is the root of the value's.


@pytest.mark.parametrize(
    ("text", "what", "where"),
    [
        ("x' = x*(p - x - y); y' = y*(p - x - y)", "lines", [0, 1]),
        ("x' = 3 - y + min(x, 2 - x); y' = x - p", "jumps", pytest.approx(1, abs=1e-3)),
        ("N' = N*(p - N) - N*P/(N + P); P' = N*P/(N + P) - 0.5*P", "undefinedAt", []),
    ],
)
def test_what_is_left_out_is_named(call, text, what, where):
    survey = along_p(call, text, 0.6, 2)
    assert (survey["points"], list(omitted(survey))) == ([], [what])
    assert survey["omitted"][what][0] == where


def test_a_total_that_the_parameter_alters_gets_no_diagram(call):
    survey = along_p(call, "S' = I - S*I; I' = p*(S*I - I)", 0.5, 2)
    assert (survey["totalsVary"], survey["branches"]) == (True, [])


def ring(growth):
    """Orbits turn about (5, 5) at a distance r, with r' = r*growth. The piece s is r squared."""
    return f"x' = u*g - v; y' = v*g + u; u = x - 5; v = y - 5; s = u^2 + v^2; g = {growth}"


@pytest.mark.parametrize(
    ("growth", "ends", "radius"),
    [
        ("p - s", (0, 1), lambda p: np.sqrt(np.abs(p))),
        ("-p - s", (-1, 0), lambda p: np.sqrt(np.abs(p))),
        # The Hopf point is subcritical. The stable cycle outlives it, down to a fold at -1/4.
        ("p + s - s^2", (-0.25, 1), lambda p: np.sqrt(0.5 + np.sqrt(0.25 + p))),
    ],
)
def test_a_band_spans_the_stable_cycle(call, growth, ends, radius):
    survey = along_p(call, ring(growth), -1, 1, cycles=True)
    assert named(survey) == [("hopf", 0)], "or its label would show the digits of its error"
    assert survey["points"][0]["period"] == pytest.approx(2 * np.pi)
    (band,) = survey["bands"]
    values = np.array(band["values"])
    assert band["periodic"]
    assert values[[0, -1]] == pytest.approx(ends, abs=0.005)
    for edge, side in ("peaks", 1), ("troughs", -1):
        assert np.abs(np.array(band[edge]).T - 5 - side * radius(values)).max() < 2e-3


def test_the_band_of_a_boundary_cycle_agrees_with_an_independent_run(call):
    # The rival Q dies out, so the cycle is that of Rosenzweig and MacArthur, born at p = 3.
    text = (
        "N' = N*(1 - N/p) - N*(P + Q)/(1 + N); P' = P*(N/(1 + N) - 0.5); Q' = Q*(N/(1 + N) - 0.7)"
    )
    (band,) = along_p(call, text, 0.5, 6, cycles=True)["bands"]
    assert [band["values"][0], band["values"][-1]] == pytest.approx([3, 6], abs=1e-3)

    def change(t, state, K=band["values"][-1]):
        N, P = state
        return N * (1 - N / K) - N * P / (1 + N), P * (N / (1 + N) - 0.5)

    late = solve_ivp(change, (0, 200), [1, 1], "DOP853", np.linspace(160, 200, 4000), rtol=1e-9).y
    assert band["peaks"][-1] == pytest.approx([*late.max(axis=1), 0], rel=1e-3)
    assert band["troughs"][-1] == pytest.approx([*late.min(axis=1), 0], rel=1e-3)


def test_chaos_is_not_called_a_cycle_and_centres_get_no_band(call):
    bands = call("survey", CLASSICS["chaos"]["model"], "b1", 2, 3.2, True)["bands"]
    kinds = [
        [band["periodic"] for band in bands if band["values"][0] < b1 < band["values"][-1]]
        for b1 in (2.05, 2.2, 3)
    ]
    assert kinds == [[], [True], [False]]
    assert call("survey", CLASSICS["fishery"]["model"], "f", 0, 0.9, True)["bands"] == []


def compare(call, model, name, low, high):
    """Counts of the points that Python has, and of each way in which the live diagram differs."""
    theirs = eco.bifurcations(model, name, low, high)
    ours = call("survey", model._text(), name, low, high, False)
    width = high - low
    inside = [p for p in theirs.points if low + MARGIN * width < p.value < high - MARGIN * width]
    tally, spare = Counter(points=len(inside)), list(ours["points"])
    for point in inside:
        twins = [
            p
            for p in spare
            if (p["kind"], [model.species[i] for i in p["present"]])
            == (point.kind, [*point.present])
            and abs(p["value"] - point.value) < 1e-5 * width
            and np.allclose(p["x"], point.state, rtol=1e-3, atol=0)
            and {model.species[i] for i in p["invaders"]} >= {*point.invaders}
        ]
        tally["missed"] += not twins
        tally["observable"] += any(twin["observable"] != point.observable for twin in twins)
        spare = [p for p in spare if p not in twins]
    tally["spurious"] = len(spare)

    def crossed(branches, value):
        return +sum(
            (Counter({key: np.diff(np.array(v) > value).sum()}) for key, v in branches), Counter()
        )

    here = [((model._named(b["present"]), b["stability"]), b["values"]) for b in ours["branches"]]
    there = [((b.present, b.stability), b.values) for b in theirs.branches]
    values = low + width * (np.arange(20) + 0.4321) / 20
    tally["branches"] = int(any(crossed(here, v) != crossed(there, v) for v in values))
    tally["notes"] = int(bool(set(omitted(ours)) - {"undefinedAt"}) and not theirs.notes)
    if set(+tally) - {"points"}:
        print(model._text(), name, low, high, dict(+tally), theirs, sep="\n")
        print(named(ours), omitted(ours))
    return tally


def assert_none_differ(label, tallies):
    total = sum(tallies, Counter())
    print(f"\n{label}: {len(tallies)} diagrams, {dict(total)}")
    assert list(total) == ["points"]


def test_the_models_of_the_papers(call):
    dials = {"two_predators": "e1", "mixed_responses": "w1", "harvested_prey": "H"}
    tallies = []
    for name, dial in (dials | {"five_species": "s4"} if DIAGRAMS else dials).items():
        model = getattr(eco.models, name)()
        sliders = {c["key"]: (c["low"], c["high"]) for c in eco.explore(model)._spec["controls"]}
        for key in [key for key in model.params if key in model.ranges] if DIAGRAMS else [dial]:
            tallies.append(compare(call, model, key, *sliders[key]))
    assert_none_differ("The papers", tallies)


def test_the_classics(call):
    tallies = []
    # Python follows nothing under seasons, or where a total is conserved.
    for sheet in (CLASSICS[name] for name in CLASSICS if name not in ("seasons", "epidemic")):
        model = eco.Model(sheet["model"])
        ranges = {name: (0.1 * value, 2.5 * value) for name, value in model.params.items()}
        chosen = {name: ends for name, ends in sheet["ranges"].items() if name in ranges}
        sliders = (ranges | chosen).items() if DIAGRAMS else [chosen.popitem()]
        tallies += [compare(call, model, name, *ends) for name, ends in sliders]
    assert_none_differ("The classics", tallies)


def test_random_models_in_any_units(call):
    tallies = []
    for seed, family in enumerate(FAMILIES.values()):
        rng = np.random.default_rng(100 + seed)
        # The webs are slow in Python, and the papers' models are webs too.
        for _ in range(DIAGRAMS or int(seed in (1, 3, 7))):
            equations = family(rng)
            name = str(rng.choice(list(equations)))
            places = [found.end() for found in re.finditer("R", equations[name])]
            k = rng.choice(places)
            equations[name] = f"{equations[name][: k - 1]}(p*R){equations[name][k:]}"
            tallies.append(compare(call, random_model(rng, equations, p=1), "p", 0.05, 4))
    assert_none_differ("Random models", tallies)
