"""`make lab`: the working folder, and a reader's first edit in JupyterLab."""

import importlib
import os
import signal
import socket
import subprocess
import time
import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import expect

ROOT = Path(__file__).parents[3]


@pytest.fixture
def copy(monkeypatch, tmp_path):
    """Copies a book with these notebooks to the folder `mine`, and returns the names that it reports as newer."""
    monkeypatch.syspath_prepend(ROOT / "book")
    lab = importlib.import_module("_course.lab")

    def from_book(**notebooks):
        with zipfile.ZipFile(tmp_path / "book.zip", "w") as archive:
            for name, text in notebooks.items():
                archive.writestr(f"book/{name}", text)
        return lab.copy_notebooks(tmp_path / "book.zip", tmp_path / "mine")

    return from_book


def test_a_changed_notebook_is_never_overwritten_and_a_newer_one_is_announced(copy, tmp_path):
    changed, untouched = tmp_path / "mine" / "changed", tmp_path / "mine" / "untouched"
    assert copy(changed="first", untouched="first") == []
    changed.write_text("my own")
    assert copy(changed="first", untouched="first") == []
    for _ in range(2):
        assert copy(changed="second", untouched="second") == ["changed"]
        assert (changed.read_text(), untouched.read_text()) == ("my own", "second")

    changed.rename(changed.with_name("renamed"))
    assert copy(changed="second", untouched="second") == []
    assert (changed.read_text(), changed.with_name("renamed").read_text()) == ("second", "my own")


def test_a_readers_own_file_is_kept_when_the_book_gains_its_name(copy, tmp_path):
    copy(old="first")
    (tmp_path / "mine" / "new").write_text("my own")
    assert copy(old="first", new="first") == ["new"]
    assert (tmp_path / "mine" / "new").read_text() == "my own"


@pytest.fixture
def lab(tmp_path):
    """The address that `make lab` would open, with a working folder and settings of its own."""
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    options = f"--no-browser --allow-root --ip=127.0.0.1 --port={port} --IdentityProvider.token=test"
    options += " --LabApp.news_url= --LabApp.extension_manager=readonly"
    # The book is built already, and other tests are reading it.
    command = "make", "--assume-old=book", "lab", f"NOTEBOOKS={tmp_path / 'notebooks'}", f"LAB_OPTIONS={options}"
    variables = os.environ | {f"JUPYTER_{kind}_DIR": str(tmp_path / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    log, address = tmp_path / "log", f"http://127.0.0.1:{port}/lab/tree/contents.ipynb?token=test"
    with log.open("w") as output:
        server = subprocess.Popen(command, cwd=ROOT, env=variables, stdout=output, stderr=output, process_group=0)
    try:
        deadline = time.monotonic() + 120
        while "is running at" not in log.read_text():
            assert server.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        (opener,) = (tmp_path / "RUNTIME").glob("jpserver-file-to-run-*-open.html")
        assert "/lab/tree/contents.ipynb" in opener.read_text()
        yield address
    finally:
        os.killpg(server.pid, signal.SIGTERM)
        server.wait()


def test_an_edit_in_jupyterlab_reaches_the_text(browser, lab):
    page = browser.new_page(viewport={"width": 1280, "height": 3000})
    page.set_default_timeout(120_000)
    page.goto(lab)
    page.get_by_role("link", name="The simulation study").click()
    notebook = page.get_by_role("tabpanel", name="simulation.ipynb")
    expect(notebook).to_contain_text("n_claims = 5000", timeout=120_000)
    page.get_by_text("| Idle").wait_for()

    notebook.locator(".cm-line", has_text="n_claims = 5000").click()
    page.keyboard.press("Home")
    page.keyboard.press("Shift+End")
    page.keyboard.insert_text("n_claims = 321")
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.get_by_role("menu").get_by_text("Run All Cells", exact=True).click()
    expect(notebook).to_contain_text("shows our 321 claims", timeout=120_000)
    page.close()
