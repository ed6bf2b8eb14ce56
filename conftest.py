"""Settings shared by the tests and the docstring examples."""

import gc

import matplotlib.pyplot as plt
import pytest

# Workers take files in this order. With the quick ones last, they all finish together.
SLOWEST_FIRST = ("tests/site/test_versions", "tests/browser/", "tests/site/", "tests/grading/")

# SymPy and the tests make millions of objects, and frequent searches for garbage find little.
gc.set_threshold(100_000)


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: [not item.nodeid.startswith(start) for start in SLOWEST_FIRST])


def pytest_collection_finish():
    """What has been imported and collected stays, so it need not be searched again."""
    gc.freeze()


@pytest.fixture(autouse=True)
def figures_off_screen():
    plt.switch_backend("agg")
    yield
    plt.close("all")
