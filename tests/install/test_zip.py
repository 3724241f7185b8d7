"""Do as a student does who has the site alone: unpack the zip, install from it, and run the two studies."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat

from expertkm.studies import french

ROOT = Path(__file__).parents[2]


def test_the_studies_run_from_the_zip(tmp_path, french_table):
    shutil.unpack_archive(ROOT / "_build" / "html" / "expert-kaplan-meier.zip", tmp_path)
    folder, programs = tmp_path / "expert-kaplan-meier", tmp_path / "env" / "bin"
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    variables |= {"PATH": f"{programs}{os.pathsep}{os.defpath}", "EXPERTKM_DATA": str(french.locate().parent)}

    def run(*command):
        done = subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-4000:] + done.stderr[-4000:]
        return done.stdout

    run(sys.executable, "-m", "venv", programs.parent)
    run(*re.search(r"^pip install .*", (folder / "README.md").read_text(encoding="utf-8"), re.M)[0].split())
    assert f"jupyterlab=={run('jupyter', 'lab', '--version')}" in (ROOT / "requirements.lock").read_text()

    for study, words in ("simulation", "shows our 5,000 claims"), ("french", "62,385 claims"):
        file = folder / f"{study}.ipynb"
        notebook = nbformat.read(file, as_version=4)
        for cell in notebook.cells:
            cell.get("outputs", []).clear()
        nbformat.write(notebook, file)
        run("jupyter", "execute", "--inplace", file)
        assert words in file.read_text(encoding="utf-8")
