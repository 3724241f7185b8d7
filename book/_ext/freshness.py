"""Settle which data a build uses, and see that nothing stale survives it.

There are two keys. The fingerprint covers what lies beneath the chapters' code, and all are run again if it changes.
The stamp covers every input. Unless the last build was clean and had the same stamp, its output is deleted and every
page is read and written afresh, which repeats any warning.
"""

import hashlib
import shutil
import sys
from collections.abc import Iterable
from importlib.metadata import distributions
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config

import expertkm
from data import settle


def setup(app: Sphinx) -> dict[str, bool]:
    source, description = settle(app)

    book, package = files(Path(app.srcdir, "book")), files(Path(expertkm.__file__).parent)
    versions = sorted({f"{d.name} {d.version}" for d in distributions()})
    app.add_config_value("fingerprint", "", "env")
    app.config.fingerprint = digest([*package, *filter(reaches_kernel, book)], source, sys.version, versions)
    settings = [path for name in ("_toc.yml", "conf.py") for path in Path(app.srcdir).glob(name)]
    stamp = digest([*book, *settings], app.config.fingerprint, app.config.overrides, app.outdir)
    stamp_file, summary = Path(app.doctreedir, "stamp"), work_folder(app) / "summary.txt"

    def begin(app: Sphinx, config: Config) -> None:
        if not stamp_file.exists() or stamp_file.read_text() != stamp or "--all" in sys.argv:
            clear(app)
        stamp_file.unlink(missing_ok=True)

    def finish(app: Sphinx, error: Exception | None) -> None:
        if app.builder.name == "html":
            # GitHub Pages needs this to serve `_static`. Sphinx's own extension for it would delete a CNAME.
            Path(app.outdir, ".nojekyll").touch()
            summary.parent.mkdir(exist_ok=True)
            text = f"Open {Path(app.outdir, 'index.html').as_uri()}\nData: {description}\n"
            summary.write_text(text, encoding="utf-8")
        if error or app._warncount:
            app.statuscode = 1  # with or without --warningiserror
        else:
            stamp_file.write_text(stamp)

    app.connect("config-inited", begin)
    app.connect("build-finished", finish, priority=900)
    return {"parallel_read_safe": True}


def work_folder(app: Sphinx) -> Path:
    """Where a build keeps its records. They hold rows of the real files, so they must stay out of the site."""
    beside_doctrees = Path(app.doctreedir).parent
    return Path(app.srcdir, "_build") if beside_doctrees.is_relative_to(app.outdir) else beside_doctrees


def files(folder: Path) -> list[Path]:
    """The files under a folder, without caches and editors' hidden files."""
    found = (path for path in sorted(folder.rglob("*")) if path.is_file())
    return [
        path for path in found if not any(p[0] == "." or p == "__pycache__" for p in path.parts[len(folder.parts) :])
    ]


def reaches_kernel(path: Path) -> bool:
    """Whether a cell may depend on this file of the book. Only those known to shape the pages alone are let off."""
    if path.parent.name == "_ext":
        return path.name in ("execution.py", "lettering.py", "matplotlibrc")
    in_course = any(folder.parts[-2:] == ("book", "_course") for folder in path.parents[:2])
    return path.suffix not in (".md", ".ipynb", ".bib") and path.parent.name != "_static" and not in_course


def digest(paths: Iterable[Path], *facts: object) -> str:
    contents = [(path.name, hashlib.sha256(path.read_bytes()).hexdigest()) for path in paths]
    return hashlib.sha256(repr((contents, facts)).encode()).hexdigest()


def clear(app: Sphinx) -> None:
    """Delete what Sphinx remembers and what this builder wrote.

    The chapters' records stay. So does what a publisher adds to the site: `CNAME`, and hidden files such as `.git`.
    """
    Path(app.doctreedir, "environment.pickle").unlink(missing_ok=True)
    output = Path(app.outdir)
    if output.parent.name != "_build":  # any other folder was named by the user, and may hold their files
        return
    for path in [*output.glob("*"), *output.parent.glob("jupyter_execute")]:
        if path.name.startswith(".") or path.name == "CNAME":
            continue
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()
