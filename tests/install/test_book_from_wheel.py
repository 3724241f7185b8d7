"""Build a small book with the package installed from its wheel, and with two real files in the book's `data` folder.

The environment holds only that wheel, and borrows every other library from the one that runs the tests.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from bs4 import BeautifulSoup
from nbformat import read, v4, write

from expertkm.studies import affective, conflicts

ROOT = Path(__file__).parents[2]
JUPYTER_BOOK = Path(sysconfig.get_path("scripts"), "jupyter-book")
NO_WIDGETS = "import sys; sys.modules['ipywidgets'] = None  # as if it were not installed"
CHAPTER = f"""---
jupytext: {{text_representation: {{extension: .md, format_name: myst}}}}
kernelspec: {{display_name: Python 3, language: python, name: python3}}
---
# Data

```{{code-cell}} ipython3
:tags: [remove-input]
{NO_WIDGETS}
import expertkm
from bookkit.portfolio import load_or_invent
from expertkm.studies import affective, conflicts, hospital

for study in affective, conflicts, hospital:
    loaded = load_or_invent(study, "file", "name", "origin")
    print("Read", len(loaded.rows) if loaded.real else "a stand-in")
print("Ran", expertkm.__file__)
```
"""
TAGS = "real_affective", "real_conflicts", "real_hospital", "synthetic_hospital"


def run(*command, cwd):
    inherited = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "EXPERTKM_DATA")}
    variables = {**inherited, "EXPERTKM_OFFLINE": "1", "XDG_CACHE_HOME": str(cwd / ".cache")}
    done = subprocess.run(command, cwd=cwd, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-4000:] + done.stderr[-4000:]
    return done.stdout


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """Its Python, and the folder into which the wheel was installed."""
    folder = tmp_path_factory.mktemp("environment")
    venv.create(folder, symlinks=True)
    (packages,) = folder.glob("lib/*/site-packages")
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--no-compile", "--target", packages, ROOT, cwd=folder)
    # Python does not read the .pth files of a folder that is added in this way, so an editable install stays out.
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return folder / "bin" / "python", packages


@pytest.fixture
def book(tmp_path, affective_table, conflicts_table):
    for file in "_config.yml", "pyproject.toml", "requirements.lock", "README.md", "LICENSE":
        shutil.copy(ROOT / file, tmp_path)
    for folder in "expertkm", "book/_ext", "book/_static", "book/bookkit", "book/_course/notebooks":
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (tmp_path / "data").mkdir()
    for study in affective, conflicts:
        shutil.copy(study.locate(), tmp_path / "data")
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: book/index\nchapters:\n  - file: book/data\n")
    (tmp_path / "book" / "index.md").write_text("# Small\n")
    tagged = "".join(f"\n::::{{only}} {tag}\nTagged {tag}.\n::::\n" for tag in TAGS)
    (tmp_path / "book" / "data.md").write_text(CHAPTER + tagged)
    return tmp_path


@pytest.mark.parametrize("command", ["jupyter-book build", "python -m sphinx"])
def test_the_kernels_use_the_files_and_the_package_of_the_build(
    environment, book, command, affective_table, conflicts_table
):
    python, packages = environment
    if command == "jupyter-book build":
        run(python, JUPYTER_BOOK, "build", ".", cwd=book)
        home = packages
    else:
        run(python, JUPYTER_BOOK, "config", "sphinx", ".", cwd=book)
        run(python, "-m", "sphinx", "-W", ".", "_build/html", cwd=book)
        home = book  # `-m` puts the current folder first on Sphinx's path
    page = BeautifulSoup((book / "_build/html/book/data.html").read_text(encoding="utf-8"), "html.parser").article.text
    assert [tag for tag in TAGS if f"Tagged {tag}." in page] == [tag for tag in TAGS if tag != "real_hospital"]
    rows = [line.removeprefix("Read ") for line in page.splitlines() if line.startswith("Read ")]
    assert rows == [str(len(affective_table)), str(len(conflicts_table)), "a stand-in"]
    assert f"Ran {home / 'expertkm' / '__init__.py'}" in page


def test_a_notebook_without_widgets_finds_the_cache_in_silence(environment, tmp_path, conflicts_table):
    python, _ = environment
    cache = tmp_path / ".cache" / "expertkm"
    cache.mkdir(parents=True)
    shutil.copy(conflicts.locate(), cache)
    cell = f"{NO_WIDGETS}\nfrom expertkm.studies import conflicts\nprint(conflicts.locate().parent)"
    write(v4.new_notebook(cells=[v4.new_code_cell(cell)]), tmp_path / "mine.ipynb")
    run(python, JUPYTER_BOOK.with_name("jupyter-execute"), "--inplace", "mine.ipynb", cwd=tmp_path)
    outputs = read(tmp_path / "mine.ipynb", 4).cells[0].outputs
    assert [(output.name, output.text.strip()) for output in outputs] == [("stdout", str(cache))]
