"""Finding and downloading the files, with invented bytes and a server on loopback."""

import hashlib
import json
import os
import re
import sys
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pooch
import pytest

from expertkm.studies import _files as source
from expertkm.studies import affective, conflicts, french, hospital, losses

CONTENT = b"not really claims" * 1000
BODIES = {"cut": CONTENT[:500], "cut, no length": CONTENT[:500], "stalled": CONTENT[:500], "other": CONTENT.upper()}
NAMES = {
    french: "freptftempdis.rda",
    hospital: "hospital_billing.rda",
    conflicts: "ucdp_acd.rda",
    affective: "affective.csv",
    losses: "losses.rda",
}
each_study = pytest.mark.parametrize("study", NAMES, ids=NAMES.get)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        """Give the server's answers in turn, and the last of them from then on."""
        answer = self.server.answers[min(len(self.server.requests), len(self.server.answers) - 1)]
        self.server.requests.append(self.path)
        if answer == "silent":
            self.server.finished.wait(10)
        if answer in ("silent", "dropped"):
            return
        self.send_response(answer if isinstance(answer, int) else 200)
        if answer != "cut, no length":
            self.send_header("Content-Length", str(len(CONTENT)))
        if self.server.retry_after:
            self.send_header("Retry-After", self.server.retry_after)
        self.end_headers()
        self.wfile.write(BODIES.get(answer, CONTENT))
        if answer == "stalled":
            self.server.finished.wait(10)

    def log_message(self, *args):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    """An empty checkout in `tmp_path`, whose download address is the returned server."""
    (tmp_path / "data").mkdir()
    (tmp_path / "_toc.yml").touch()
    monkeypatch.setattr(source, "CHECKOUT", tmp_path)
    monkeypatch.setattr(source, "PAUSES", (0, 0))
    for study, name in zip(NAMES, ["FRENCH", "HOSPITAL", "CONFLICTS", "AFFECTIVE", "LOSSES"], strict=True):
        monkeypatch.setattr(study, name, replace(getattr(study, name), sha256=hashlib.sha256(CONTENT).hexdigest()))
    monkeypatch.delenv("EXPERTKM_DATA", raising=False)
    monkeypatch.delenv("EXPERTKM_OFFLINE")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.answers, server.finished = [], [200], threading.Event()
        server.retry_after = None
        monkeypatch.setattr(source, "HOST", f"http://127.0.0.1:{server.server_port}")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.finished.set()
        server.shutdown()


@each_study
def test_downloads_once_into_the_checkout(server, tmp_path, study):
    assert study.locate() == study.locate() == tmp_path / "data" / NAMES[study]
    (request,) = server.requests
    assert re.fullmatch(rf"/[\w-]+/\w+/[0-9a-f]{{40}}/data/{NAMES[study]}", request)
    assert study.locate().read_bytes() == CONTENT


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_other_users_can_read_a_download(server):
    assert french.locate().stat().st_mode & 0o777 == 0o644


@pytest.mark.parametrize("fault", [408, 429, 500, 503, "dropped", "cut", "cut, no length", "silent", "stalled"])
def test_a_passing_fault_is_tried_again(server, monkeypatch, fault):
    server.answers = [fault, fault, 200]
    monkeypatch.setattr(source, "TIMEOUT", 1 if fault in ("silent", "stalled") else 30)
    assert (french.locate().read_bytes(), len(server.requests)) == (CONTENT, 3)


@pytest.mark.parametrize(("asked", "pause"), [("7", 7), ("3600", 60), ("Fri, 31 Dec 1999 23:59:59 GMT", 0)])
def test_a_busy_server_gets_the_pause_that_it_asks_for(server, monkeypatch, asked, pause):
    server.answers, server.retry_after, pauses = [429, 200], asked, []
    monkeypatch.setattr(source, "time", SimpleNamespace(sleep=pauses.append))
    assert (french.locate().read_bytes(), pauses) == (CONTENT, [pause])


def test_downloads_into_the_cache_when_installed_elsewhere(server, tmp_path, monkeypatch):
    (tmp_path / "_toc.yml").unlink()
    monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache" / name)
    assert french.locate() == tmp_path / "cache" / "expertkm" / NAMES[french]


@pytest.mark.parametrize(("fault", "attempts"), [(404, 1), ("other", 3), ("silent", 3), (429, 3), ("cut", 3)])
def test_a_bad_download_leaves_nothing_behind(server, tmp_path, monkeypatch, fault, attempts):
    server.answers = [fault]
    monkeypatch.setattr(source, "TIMEOUT", 0.5 if fault == "silent" else 30)
    with pytest.raises(french.DataUnavailable, match=r"(?s)download failed.*EXPERTKM_DATA"):
        french.load()
    assert (list((tmp_path / "data").iterdir()), len(server.requests)) == ([], attempts)


def test_offline_asks_no_server_but_uses_a_local_copy(server, tmp_path, monkeypatch):
    monkeypatch.setenv("EXPERTKM_OFFLINE", "1")
    with pytest.raises(french.DataUnavailable, match="EXPERTKM_OFFLINE is set"):
        french.load()
    (tmp_path / "data" / NAMES[french]).write_bytes(CONTENT)
    assert (french.locate().parent.name, server.requests) == ("data", [])


def test_a_named_file_comes_first_and_never_falls_back(server, tmp_path, monkeypatch):
    (tmp_path / "data" / NAMES[french]).write_bytes(CONTENT)
    named = tmp_path / "mine.rda"
    monkeypatch.setenv("EXPERTKM_DATA", str(named))
    with pytest.raises(FileNotFoundError, match="or unset it"):
        french.locate()
    named.write_bytes(CONTENT[:-1])
    with pytest.raises(ValueError, match="corrupt or another version"):
        french.locate()
    named.write_bytes(CONTENT)
    assert (french.locate(), server.requests) == (named, [])
    monkeypatch.setitem(sys.modules, "pyreadr", None)
    with pytest.raises(ImportError, match=r"\[data\]"):
        french.load()


def test_a_corrupt_local_copy_is_an_error(server, tmp_path):
    (tmp_path / "data" / NAMES[french]).write_bytes(b"oops")
    with pytest.raises(ValueError, match="Delete it"):
        french.locate()


@each_study
@pytest.mark.parametrize("named", ["", "mine.rda"], ids=["the folder", "the French file"])
def test_the_named_place_comes_first_and_must_be_right(server, tmp_path, monkeypatch, study, named):
    folder = tmp_path / "mine"
    monkeypatch.setenv("EXPERTKM_DATA", str(folder / named))
    (tmp_path / "data" / NAMES[study]).write_bytes(CONTENT)
    with pytest.raises(FileNotFoundError, match="does not exist"):
        study.locate()
    folder.mkdir()
    for name in "mine.rda", *NAMES.values():
        (folder / name).write_bytes(CONTENT)
    path = study.locate()
    assert path == folder / (named if named and study is french else NAMES[study])
    path.write_bytes(b"oops")
    with pytest.raises(ValueError, match="corrupt or another version"):
        study.locate()
    assert server.requests == []


@pytest.mark.parametrize("named", ["", NAMES[french]], ids=["the folder", "the French file"])
def test_a_file_that_the_named_place_lacks_is_sought_as_usual(server, tmp_path, monkeypatch, named):
    (tmp_path / NAMES[french]).write_bytes(CONTENT)
    monkeypatch.setenv("EXPERTKM_DATA", str(tmp_path / named))
    assert (hospital.locate().parent, len(server.requests)) == (tmp_path / "data", 1)
    monkeypatch.setitem(sys.modules, "pooch", None)
    with pytest.raises(conflicts.DataUnavailable, match="needs pooch"):
        conflicts.locate()
    monkeypatch.setenv("EXPERTKM_OFFLINE", "1")
    with pytest.raises(conflicts.DataUnavailable, match="EXPERTKM_OFFLINE is set"):
        conflicts.locate()
    assert french.locate().parent == tmp_path


def test_a_folder_with_only_the_r_files_leaves_the_illness_file_to_its_stand_in(server, tmp_path, monkeypatch):
    for study in french, hospital, conflicts:
        (tmp_path / NAMES[study]).write_bytes(CONTENT)
    monkeypatch.setenv("EXPERTKM_DATA", str(tmp_path))
    monkeypatch.setenv("EXPERTKM_OFFLINE", "1")
    with pytest.raises(affective.DataUnavailable, match=r"affective\.csv is not here"):
        affective.load()


def test_a_kernel_uses_what_the_build_found_or_fails(server, tmp_path, monkeypatch):
    found = tmp_path / "found.rda"
    for path in found, tmp_path / "data" / NAMES[french], tmp_path / "data" / NAMES[losses]:
        path.write_bytes(CONTENT)
    monkeypatch.setenv(source.SETTLED, json.dumps({NAMES[french]: str(found), NAMES[losses]: None}))
    assert french.locate() == found
    with pytest.raises(losses.DataUnavailable):  # its pages are already tagged as synthetic
        losses.locate()

    # None of these is `DataUnavailable`, on which a chapter would turn to its stand-in.
    monkeypatch.setitem(sys.modules, "pyreadr", None)
    with pytest.raises(ImportError):
        french.load()
    found.write_bytes(b"oops")
    with pytest.raises(ValueError, match="changed since this build began"):
        french.load()
    found.unlink()
    with pytest.raises(FileNotFoundError):
        french.load()
    assert server.requests == []
