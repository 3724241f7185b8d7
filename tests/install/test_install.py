"""Install the package into new environments outside the checkout, and use it as a reader would."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
OLDEST = [need.replace(">=", "==") for need in PROJECT["dependencies"] + PROJECT["optional-dependencies"]["data"]]
NOTEBOOKS = sorted(page.stem for page in ROOT.glob("book/*.md") if "{code-cell}" in page.read_text(encoding="utf-8"))
STUDIES = """
import importlib.resources, sys
import expertkm
from expertkm.studies import french, simulation

assert expertkm.__file__.startswith(sys.prefix)
assert (importlib.resources.files("expertkm") / "py.typed").is_file()
print(simulation.run()[1]["Oracle"].sf(1), french.curves(french.cohort(french.load()))["Crude 1"].sf(1))
"""


def run(*command, cwd):
    # Only the new environment is on the path, so that its own kernel runs the notebooks.
    path = f"{Path(command[0]).parent}{os.pathsep}{os.defpath}"
    done = subprocess.run(command, cwd=cwd, env={**os.environ, "PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-4000:] + done.stderr[-4000:]
    return done.stdout


@pytest.fixture(
    scope="module",
    params=[
        pytest.param("wheel, oldest dependencies", marks=pytest.mark.xdist_group("oldest")),
        pytest.param("git, newest dependencies", marks=pytest.mark.xdist_group("newest")),
    ],
)
def python(request, tmp_path_factory, french_table):
    folder = tmp_path_factory.mktemp("install")
    if request.param.startswith("wheel"):
        if sys.version_info >= (3, 13):
            pytest.skip("the oldest dependencies have no wheels for this Python")
        run(sys.executable, "-m", "build", "--wheel", "--outdir", folder, ROOT, cwd=folder)
        wanted = [f"{next(folder.glob('*.whl'))}[data]", *OLDEST]
    else:
        # Older pip refuses a file URL with no host.
        wanted = [f"expertkm[data] @ git+{ROOT.as_uri().replace('file://', 'file://localhost')}", "pyarrow"]
    run(sys.executable, "-m", "venv", folder / "env", cwd=folder)
    python = folder / "env" / "bin" / "python"
    tools = "nbclient", "ipykernel", "pytest", "mpmath", "openpyxl", "polars"
    run(python, "-m", "pip", "install", *wanted, *tools, cwd=folder)
    return python


@pytest.fixture(autouse=True)
def name_the_file(monkeypatch, french_table):
    from expertkm.studies import french

    monkeypatch.setenv("EXPERTKM_DATA", str(french.locate().parent))


def test_readme_example(python, tmp_path):
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.S)
    promised = re.findall(r"^print.*# (.*)$", example, re.M)
    assert run(python, "-c", example, cwd=tmp_path).splitlines() == promised != []


def test_both_studies(python, tmp_path):
    oracle, crude = map(float, run(python, "-c", STUDIES, cwd=tmp_path).split())
    assert (oracle, crude) == (pytest.approx(0.6707, abs=0.03), pytest.approx(0.205990, abs=1e-6))


@pytest.mark.parametrize("chapter", NOTEBOOKS)
def test_downloaded_notebook(python, tmp_path, chapter):
    notebook = Path(shutil.copy(ROOT / "_build/html/_sources/book" / f"{chapter}.ipynb", tmp_path))
    whole = nbformat.read(notebook, as_version=4)
    # Run All passes the solutions by, so their code is copied out, as a reader would copy it.
    solutions = "".join(cell.source for cell in whole.cells if cell.source.startswith("<details>"))
    whole.cells += map(nbformat.v4.new_code_cell, re.findall(r"```python\n(.*?)```", solutions, re.S))
    nbformat.write(whole, notebook)
    run(python.with_name("jupyter-execute"), "--inplace", notebook, cwd=tmp_path)
    outputs = [output for cell in json.loads(notebook.read_bytes())["cells"] for output in cell.get("outputs", [])]
    figures = [output["data"] for output in outputs if "<Figure" in str(output.get("data", {}).get("text/plain"))]
    assert all("image/png" in figure for figure in figures)
    source = (ROOT / "book" / f"{chapter}.md").read_text(encoding="utf-8")
    assert len(figures) >= source.count("\n  figure:\n")


def test_unit_tests(python, tmp_path):
    for folder in "tests", "book/recorded":
        shutil.copytree(ROOT / folder, tmp_path / folder)
    options = "--import-mode=importlib", "-W", "error::RuntimeWarning", "-k", "not survfit"
    assert " passed" in run(python, "-m", "pytest", "-q", *options, "tests/unit", cwd=tmp_path)
