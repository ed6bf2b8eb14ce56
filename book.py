#!/usr/bin/env python3
"""Build, serve and test the book, and run its assignments. It sets up what it needs in .venv."""

# This file uses the standard library alone, and syntax old enough for Python 3.6 to reach the
# message that it is too old. For the same reason it imports booksite only inside its functions.

import argparse
import errno
import hashlib
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path
from threading import Event, Thread
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from booksite.preview.server import Preview

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
SITE = ROOT / "_build" / "html"
# One more than the cores, since a test often waits for a browser or a kernel. Beyond six, the
# longest file of tests sets the time.
WORKERS = min((os.cpu_count() or 1) + 1, 6)
OLDEST_PYTHON = (3, 11)
# The pinned packages have no wheels for a newer one.
NEWEST_PYTHON = (3, 14)
# NetworkX does not accept this one release.
UNFIT_PYTHON = (3, 14, 1)


def main() -> None:
    check_python(sys.version_info[:3])
    if sys.argv[1:2] in (["new"], ["assign"], ["grade"], ["mark"]):
        install("requirements-grading.txt")
        # Stay in the caller's folder, against which the paths they typed are relative.
        sys.exit(call([PYTHON, "-m", "grading", *sys.argv[1:]], cwd=Path.cwd()))

    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("build", help="build the website in _build/html")
    serving = commands.add_parser("serve", help="serve the website, and rebuild it as you edit")
    serving.add_argument("--port", type=int, default=8000, help="the port to use (default 8000)")
    commands.add_parser("pdf", help="build the website, and print the whole book as one PDF")
    commands.add_parser("lab", help="open the notebooks in JupyterLab")
    testing = commands.add_parser("test", help="check style, types, code, notebooks and pages")
    testing.add_argument("--quick", action="store_true", help="only lint, types, core and claims")
    commands.add_parser("repin", help="fill constraints.txt with the newest versions that fit")
    commands.add_parser("new", help="start an assignment of your own (see new --help)")
    commands.add_parser("assign", help="make the students' notebooks (see assign --help)")
    commands.add_parser("grade", help="grade a folder of submissions (see grade --help)")
    commands.add_parser("mark", help="open the tool for marking written answers (see mark --help)")
    options = parser.parse_args()
    if options.command == "serve":
        serve(options.port)
    elif options.command == "test":
        test(options.quick)
    else:
        {"build": build, "pdf": pdf, "lab": lab, "repin": repin}[options.command]()


def check_python(version: "tuple[int, ...]") -> None:
    """Say what is wrong with this Python now, and not through a failed installation."""
    oldest, newest, this = (".".join(map(str, v)) for v in (OLDEST_PYTHON, NEWEST_PYTHON, version))
    if version < OLDEST_PYTHON:
        sys.exit(
            f"The book needs Python {oldest} or newer, and this is {this}. "
            "Install a newer Python, and run book.py with it."
        )
    if version[:2] > NEWEST_PYTHON:
        sys.exit(
            f"Python {this} is too new for the book's pinned packages, which need {oldest} to "
            f"{newest}. Install one of those beside it, and run, say, python{newest} book.py."
        )
    if version == UNFIT_PYTHON:
        sys.exit(f"NetworkX, which the book needs, refuses Python {this}. Update your Python.")


def build() -> None:
    from booksite.preview.builder import Builder
    from booksite.preview.sources import scan

    install("requirements.txt")
    shutil.rmtree(ROOT / "_build", ignore_errors=True)
    print("Building the book. It runs every notebook, which takes a minute or two.", flush=True)
    if Builder(ROOT, start_worker).update(scan(ROOT)) is not None:
        sys.exit("The build failed. The cause is in the lines above.")
    print(f"The site is in {SITE.relative_to(ROOT)}.", flush=True)


def pdf() -> None:
    install("requirements-pdf.txt")
    install_chromium()
    # This puts the PDF in each page's menu of downloads.
    os.environ["BOOK_PDF"] = "1"
    build()
    require("Printing the PDF", [PYTHON, "-m", "booksite.pdf"])


def serve(port: int) -> None:
    from booksite.preview.builder import Builder

    # Claim the port first, so that nobody waits through an installation to hear that it is taken.
    with listen(port) as server, closing(Builder(ROOT, start_worker)) as builder:
        install("requirements.txt")
        Thread(target=server.serve_forever, daemon=True).start()
        print(f"The book is at http://localhost:{server.server_port}/  (Ctrl+C stops it)")
        print("Its pages reload when you save a change.", flush=True)
        server.watch(builder, Event())


def listen(port: int) -> "Preview":
    from booksite.preview.server import Preview

    try:
        return Preview(ROOT, port)
    except (OSError, OverflowError) as error:
        taken = getattr(error, "errno", None) == errno.EADDRINUSE
        problem = "is already in use" if taken else f"cannot be used ({error})"
        other = 8001 if port == 8000 else 8000
        sys.exit(f"Port {port} {problem}. Choose another, as in: book.py serve --port {other}")


def start_worker() -> "subprocess.Popen[str]":
    # The requirements may have changed while the preview was running.
    install("requirements.txt")
    return subprocess.Popen(
        [str(PYTHON), "-m", "booksite.preview.worker"],
        cwd=ROOT,
        env=environment(),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    )


def lab() -> None:
    install("requirements.txt")
    require("JupyterLab", [PYTHON, "-m", "jupyterlab", "chapters/intro.ipynb"])


def test(quick: bool) -> None:
    install("requirements-dev.txt")
    # The tests start hundreds of Pythons, and keep every core busy without BLAS's own threads.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    require("ruff", [PYTHON, "-m", "ruff", "check", "."])
    require("ruff's format check", [PYTHON, "-m", "ruff", "format", "--check", "."])
    with alongside("mypy", [PYTHON, "-m", "mypy"]):
        require("The check of the JavaScript", [PYTHON, "-m", "booksite.lint"])

    # Each worker takes whole files, in the order that conftest.py gives them.
    pytest = [PYTHON, "-m", "pytest", "-n", WORKERS, "--dist=loadfile", "--no-loadscope-reorder"]
    # These are the tests that need no build.
    core = [str(path.relative_to(ROOT)) for path in sorted(ROOT.glob("tests/test_*.py"))]
    core += ["tests/claims"]
    test_core = [*pytest, "--doctest-modules", "ecolib", *core]
    if quick:
        require("pytest", test_core)
        return

    # The build is what runs the solutions' code, so here they are never withheld.
    os.environ["BOOK_WITHHOLD_SOLUTIONS"] = "0"
    # Much of the build and all of the printing use one core, which leaves room for other work.
    with alongside("Making the site and the PDF", [sys.executable, ROOT / "book.py", "pdf"]):
        require("nbval", [*pytest, "--nbval-lax", "--nbval-current-env", "chapters"])
        require("pytest", test_core)
    require("pytest", [*pytest, "tests", *(f"--ignore={path}" for path in core)])


def repin() -> None:
    """Install the requirements afresh with no constraints, and pin all else that they bring in."""
    constraints = ROOT / "constraints.txt"
    old = constraints.read_text()
    comments = [line for line in old.splitlines() if line.startswith("#")]
    shutil.rmtree(VENV, ignore_errors=True)
    # The newest release of a package may have no wheel for this machine, and need a compiler.
    os.environ["PIP_PREFER_BINARY"] = "1"
    try:
        constraints.write_text("")
        install("requirements-dev.txt")
    finally:
        constraints.write_text(old)
    listed = "\n".join(path.read_text() for path in ROOT.glob("requirements*.txt"))
    pinned = re.findall(r"(?m)^([\w.-]+)==", listed)
    freeze = [str(PYTHON), "-m", "pip", "freeze", "--exclude-editable"]
    freeze += [f"--exclude={name}" for name in pinned]
    found = subprocess.check_output(freeze, encoding="utf-8").splitlines()
    # Names are written as pip compares them: in lower case, with hyphens.
    pins = [re.sub(r"[_.](?=.*==)", "-", pin.lower()) for pin in found]
    constraints.write_text("\n".join([*comments, *sorted(pins), ""]))
    print(f"constraints.txt now has {len(pins)} pins. Run `book.py test` to try them.")


def install(requirements: str) -> None:
    """Make .venv, and install `requirements` in it unless nothing has changed since last time."""
    lists = [ROOT / "pyproject.toml", ROOT / "constraints.txt"]
    lists += sorted(ROOT.glob("requirements*.txt"))
    state = hashlib.sha256(bytes(ROOT) + b"".join(path.read_bytes() for path in lists)).hexdigest()
    stamp = VENV / f"installed-{requirements}"
    # The developers' list includes all the others.
    stamps = [path for path in (stamp, VENV / "installed-requirements-dev.txt") if path.exists()]
    if PYTHON.exists() and any(path.read_text() == state for path in stamps):
        return
    if not PYTHON.exists() and call([sys.executable, "-m", "venv", "--clear", VENV]):
        shutil.rmtree(VENV, ignore_errors=True)
        sys.exit("Python could not make .venv. On Debian or Ubuntu, install python3-venv first.")
    print(f"Installing {requirements} in .venv. The first time takes a few minutes.", flush=True)
    pip = [PYTHON, "-Wignore", "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    require("The installation", [*pip, "-r", requirements])
    stamp.write_text(state)


def install_chromium() -> None:
    from booksite import chromium

    if chromium.find():
        return
    release = Path("/etc/os-release")
    if release.exists() and "ID=debian" in release.read_text().split() and os.geteuid() == 0:
        require("apt-get", ["apt-get", "update", "-qq"])
        packages = [chromium.SHELL, "fonts-dejavu", "fonts-liberation"]
        require("Installing Chromium", ["apt-get", "install", "-y", "-qq", *packages])
    elif call([PYTHON, "-m", "playwright", "install", "chromium"]):
        sys.exit("Chromium could not be fetched. Install it, or set BOOK_CHROMIUM to its path.")


def environment() -> "dict[str, str]":
    """The variables that make a command run as if .venv were active."""
    variables = dict(os.environ, PYTHONUTF8="1", JUPYTER_PREFER_ENV_PATH="1")
    for name, first in (("PATH", PYTHON.parent), ("PYTHONPATH", ROOT)):
        variables[name] = os.pathsep.join(filter(None, [str(first), os.getenv(name)]))
    return variables


def call(command: "Sequence[object]", cwd: Path = ROOT) -> int:
    """Run a command, and return its exit status."""
    return subprocess.call([str(part) for part in command], cwd=cwd, env=environment())


def require(step: str, command: "Sequence[object]") -> None:
    if call(command):
        sys.exit(f"{step} failed. The cause is in the lines above.")


@contextmanager
def alongside(step: str, command: "Sequence[object]") -> "Iterator[None]":
    """Require a command, and run it at the same time as the body of the `with`."""
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(require, step, command)
        yield
        running.result()


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
