"""Finding and downloading the file, with invented bytes and a server on loopback."""

import hashlib
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pooch
import pytest

from expertkm.studies import _french_file as source
from expertkm.studies import french

CONTENT = b"not really claims" * 1000


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        if self.path == "/silent":
            self.server.finished.wait(10)
            return
        self.send_response(404 if self.path == "/missing" else 200)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        self.wfile.write({"/cut": CONTENT[:500], "/other": CONTENT.upper()}.get(self.path, CONTENT))

    def log_message(self, *args):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    """An empty checkout in `tmp_path`, whose download address is the returned server."""
    (tmp_path / "data").mkdir()
    (tmp_path / "_toc.yml").touch()
    monkeypatch.setattr(source, "CHECKOUT", tmp_path)
    monkeypatch.setattr(source, "SHA256", hashlib.sha256(CONTENT).hexdigest())
    monkeypatch.delenv("EXPERTKM_DATA", raising=False)
    monkeypatch.delenv("EXPERTKM_OFFLINE")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.finished = [], threading.Event()
        server.serve = lambda path: monkeypatch.setattr(source, "URL", f"http://127.0.0.1:{server.server_port}{path}")
        server.serve("/good")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.finished.set()
        server.shutdown()


def test_downloads_once_into_the_checkout(server, tmp_path):
    assert french.locate() == french.locate() == tmp_path / "data" / source.NAME
    assert (french.locate().read_bytes(), server.requests) == (CONTENT, ["/good"])


def test_downloads_into_the_cache_when_installed_elsewhere(server, tmp_path, monkeypatch):
    (tmp_path / "_toc.yml").unlink()
    monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache" / name)
    assert french.locate() == tmp_path / "cache" / "expertkm" / source.NAME


@pytest.mark.parametrize("path", ["/missing", "/cut", "/other", "/silent"])
def test_a_bad_download_leaves_nothing_behind(server, tmp_path, monkeypatch, path):
    server.serve(path)
    monkeypatch.setattr(source, "TIMEOUT", 0.3 if path == "/silent" else 30)
    with pytest.raises(french.DataUnavailable, match=r"(?s)download failed.*EXPERTKM_DATA"):
        french.load()
    assert not list((tmp_path / "data").iterdir())


def test_offline_asks_no_server_but_uses_a_local_copy(server, tmp_path, monkeypatch):
    monkeypatch.setenv("EXPERTKM_OFFLINE", "1")
    with pytest.raises(french.DataUnavailable, match="EXPERTKM_OFFLINE is set"):
        french.load()
    (tmp_path / "data" / source.NAME).write_bytes(CONTENT)
    assert (french.locate().parent.name, server.requests) == ("data", [])


def test_a_named_file_comes_first_and_never_falls_back(server, tmp_path, monkeypatch):
    (tmp_path / "data" / source.NAME).write_bytes(CONTENT)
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
    (tmp_path / "data" / source.NAME).write_bytes(b"oops")
    with pytest.raises(ValueError, match="Delete it"):
        french.locate()
