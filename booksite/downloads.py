"""What the site offers to take away: ecolib's wheel, plain notebooks, and the whole book's PDF."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from sphinx.application import Sphinx
from sphinx.errors import ExtensionError

from .install import DOWNLOADS, site_url, wheel_name
from .notebooks import read, without_solutions
from .pages import kept_folder
from .plain import plain_cells

PDF = "predators-and-prey.pdf"


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", _add_buttons, priority=900)
    app.connect("build-finished", _write)


def _add_buttons(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    offers = {}
    if Path(app.srcdir, f"{page}.ipynb").exists():
        offers["For Colab or VS Code"] = f"{Path(page).name}.ipynb", "fa-code"
    # `book.py pdf` sets this, and prints the PDF once the site is built.
    if os.environ.get("BOOK_PDF"):
        offers["The whole book"] = PDF, "fa-book"
    for menu in context.get("header_buttons", []):
        if menu.get("label") == "download-buttons":
            menu["buttons"] += [
                {
                    "type": "link",
                    "url": context["pathto"](f"{DOWNLOADS}/{name}", 1),
                    "text": words,
                    "tooltip": f"Download {name}",
                    "icon": f"fas {icon}",
                }
                for words, (name, icon) in offers.items()
            ]


def _write(app: Sphinx, error: Exception | None) -> None:
    folder = Path(app.outdir, DOWNLOADS)
    # An earlier build may have left copies, or a PDF, with solutions that are now withheld.
    shutil.rmtree(folder, ignore_errors=True)
    if error:
        return
    folder.mkdir()
    wheel = kept_folder(app) / wheel_name()
    if not wheel.exists():
        _build_wheel(Path(app.srcdir), wheel.parent)
    shutil.copy(wheel, folder)
    for page in app.env.found_docs:
        if (path := Path(app.srcdir, f"{page}.ipynb")).exists():
            notebook = read(path)
            cells = notebook["cells"]
            cells = without_solutions(cells) if app.config.withhold_solutions else cells
            notebook["cells"] = plain_cells(cells, page, site_url(Path(app.srcdir)))
            (folder / path.name).write_text(json.dumps(notebook, indent=1) + "\n", encoding="utf-8")


def _build_wheel(root: Path, folder: Path) -> None:
    # From a copy, because setuptools would pack whatever an earlier build left in build/.
    with TemporaryDirectory() as copy:
        shutil.copy(root / "pyproject.toml", copy)
        # Another process may be writing bytecode at this moment.
        bytecode = shutil.ignore_patterns("__pycache__")
        shutil.copytree(root / "ecolib", Path(copy, "ecolib"), ignore=bytecode)
        command = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder]
        done = subprocess.run([*map(str, command), copy], capture_output=True, text=True)
    if done.returncode:
        raise ExtensionError(f"ecolib's wheel could not be built:\n{done.stdout}{done.stderr}")
