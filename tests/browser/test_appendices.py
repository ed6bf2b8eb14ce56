"""The toolkit's plane answers to a drag, and the appendices' numbers agree with other methods."""

import re

import numpy as np
import pytest
from scipy.integrate import odeint

from tests.pages import built

PAGE = "chapters/appendices/toolkit"


@pytest.mark.parametrize(
    ("trace", "determinant", "kind"),
    [
        (-1, 2, "Stable spiral"),
        (0.4, 1, "Unstable spiral"),
        (-2, 0.5, "Stable node"),
        (2.5, 1, "Unstable node"),
        (-2, -0.5, "Saddle"),
        (0, 1, "Marginal"),
    ],
)
@pytest.mark.usefixtures("chapter")
def test_dragging_the_dot_names_the_equilibrium(shared_page, trace, determinant, kind):
    page, _ = shared_page
    plane = page.locator(".td-plane")
    plane.scroll_into_view_if_needed()
    page.wait_for_function("!typesetting && !nearMaths.size")
    before = plane.locator(".orbits").inner_html()
    plane.locator(".map circle").hover()
    box = plane.locator(".map").bounding_box()
    page.mouse.down()
    across, down = (trace + 3) / 6, (3 - determinant) / 4
    page.mouse.move(box["x"] + across * box["width"], box["y"] + down * box["height"], steps=3)
    page.mouse.up()

    said = plane.get_by_role("status").inner_text().replace("−", "-")
    assert said.startswith(f"{kind}.")
    low, high = np.sort(np.roots([1, -trace, determinant]))
    expected = [high.real, high.imag or low.real]
    shown = [float(number) for number in re.findall(r"-?\d+(?:\.\d+)?", said)]
    assert shown == pytest.approx(expected, abs=0.006)
    assert "NaN" not in (after := plane.locator(".orbits").inner_html())
    assert after != before


def test_the_printed_lyapunov_exponent_is_that_of_the_linearised_equations():
    def rates(state, t):
        x, y, z, u, v, w = state
        grazed, caught = 5 * x / (1 + 3 * x), 0.1 * y / (1 + 2 * y)
        more_grazed = 5 * y * u / (1 + 3 * x) ** 2 + grazed * v
        more_caught = 0.1 * z * v / (1 + 2 * y) ** 2 + caught * w
        return [
            *(x * (1 - x) - grazed * y, (grazed - 0.4) * y - caught * z, (caught - 0.01) * z),
            (1 - 2 * x) * u - more_grazed,
            more_grazed - more_caught - 0.4 * v,
            more_caught - 0.01 * w,
        ]

    state, total = np.array([0.8, 0.2, 8, 1, 0, 0]), 0
    for _ in range(200):
        state = odeint(rates, state, [0, 100], mxstep=50_000)[-1]
        total += np.log(stretch := np.linalg.norm(state[3:]))
        state[3:] /= stretch
    page = built("chapters/appendices/your-food-web").read_text(encoding="utf-8")
    # Estimates over 10,000 units of time scatter by about 0.0006.
    assert float(re.search(r"b1 = 3: ([+-]\S+)", page)[1]) == pytest.approx(
        total / 20_000, abs=0.002
    )
