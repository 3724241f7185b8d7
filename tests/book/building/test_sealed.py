"""The book is the same whoever builds it, and wherever."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import yaml

ROOT = Path(__file__).parents[3]
STRAY = nbformat.writes(
    nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell("raise RuntimeError('A stray notebook was run.')")],
        metadata={"kernelspec": {"name": "python3", "display_name": "Python 3"}},
    )
)


def test_only_the_pages_in_the_contents_are_read(book, built):
    for path in "Untitled.ipynb", "book/numbers[1].ipynb", "notebooks/numbers.ipynb", "venv/lib/demo.ipynb":
        book.write(path, STRAY)
    book.write("venv/lib/NOTES.md", "{numref}`nowhere`")
    assert book.build() == []
    assert set(book.output()) == set(built.output())


def test_the_builders_settings_change_nothing(book, built, tmp_path, monkeypatch):
    dark = "figure.facecolor: black\naxes.facecolor: black\nsavefig.facecolor: black\n"
    another_python = {"argv": ["false", "{connection_file}"], "display_name": "Another", "language": "python"}
    settings = {
        "matplotlib/matplotlibrc": dark,
        "ipython/profile_default/ipython_kernel_config.py": "c.InlineBackend.figure_formats = ['svg']",
        "ipython/profile_default/startup/dark.py": "import matplotlib.style; matplotlib.style.use('dark_background')",
        "startup.py": "import matplotlib.style; matplotlib.style.use('ggplot')",
        "jupyter/kernels/python3/kernel.json": json.dumps(another_python),
    }
    for path, text in settings.items():
        book.write(tmp_path / path, text)
    places = {"MPLCONFIGDIR": "matplotlib", "MATPLOTLIBRC": "matplotlib", "IPYTHONDIR": "ipython"}
    places |= {"PYTHONSTARTUP": "startup.py", "JUPYTER_PATH": "jupyter"}
    for variable, path in places.items():
        monkeypatch.setenv(variable, str(tmp_path / path))
    monkeypatch.setenv("MPLBACKEND", "Agg")

    shutil.rmtree(book.root / "_build")
    assert book.build() == ["displays", "numbers"]
    assert book.pictures() == built.pictures() != set()
    ours, theirs = book.output(), built.output()
    assert [path for path in {*ours, *theirs} if ours.get(path) != theirs.get(path)] == []


def test_the_zip_does_not_depend_on_when_the_files_were_written(book, built):
    for path in (book.root / "expertkm").rglob("*.py"):
        os.utime(path, (1e9, 1e9))
    book.build()
    first, second = ((copy.html / "expert-kaplan-meier.zip").read_bytes() for copy in (built, book))
    assert first == second


def test_a_folder_for_each_page_is_refused(book):
    book.build("--builder", "dirhtml", status=1)
    assert "use the builder html, not dirhtml" in book.log


def test_read_the_docs_builds_two_formats(book, built, monkeypatch):
    """Replays the commands that the service runs for our `.readthedocs.yaml`, with `formats: [pdf]` added."""
    service = yaml.safe_load((ROOT / ".readthedocs.yaml").read_text(encoding="utf-8"))
    shutil.rmtree(book.root / "_build")
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    for command in service["build"]["jobs"]["pre_build"]:
        book.run(*shlex.split(command))
    assert (book.root / service["sphinx"]["configuration"]).is_file()

    sphinx = "python", "-m", "sphinx", "-T", "-W", "--keep-going", "-d", "_build/doctrees", "-D", "language=en"
    assert book.run(*sphinx, "-b", "html", ".", "_readthedocs/html") == ["displays", "numbers"]
    assert book.run(*sphinx, "-b", "latex", ".", "_readthedocs/pdf") == []
    assert not book.html.exists()  # the service fails a build that leaves it
    assert len(list(book.root.glob("_readthedocs/pdf/*.tex"))) == 1
    book.html = book.root / "_readthedocs" / "html"
    assert set(book.output()) == set(built.output())


def test_conda_passes_the_tests_and_draws_the_same_pictures(book, built, tmp_path):
    if not shutil.which("micromamba") and not os.environ.get("CI"):
        pytest.skip("needs micromamba")
    prefix = tmp_path / "conda"
    create = "micromamba", "create", "--yes", "--quiet", "--prefix", prefix, "--file", "environment.yml"
    shutil.copy(ROOT / "environment.yml", book.root)
    subprocess.run(create, cwd=book.root, check=True)
    inside = "micromamba", "run", "--prefix", prefix

    shutil.rmtree(book.root / "_build")
    assert book.run(*inside, "jupyter-book", "build", ".") == ["displays", "numbers"]
    assert book.pictures() == built.pictures() != set()

    shutil.copytree(ROOT / "tests", book.root / "tests")
    book.run(*inside, "pytest", "-q", "tests/unit/estimators", "tests/unit/kernels/test_kernels.py")
    assert " passed" in book.log
