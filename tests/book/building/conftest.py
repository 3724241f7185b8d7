"""A tiny book with the real configuration, extensions, helpers and package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbclient import NotebookClient

ROOT = Path(__file__).parents[3]
# Each run of a chapter is noted outside the book, with the process that started its kernel.
HEAD = """---
jupytext: {{text_representation: {{extension: .md, format_name: myst}}}}
kernelspec: {{display_name: Python 3, language: python, name: python3}}
---
# Chapter {0}

```{{code-cell}} ipython3
import os, sys
with open("../runs.log", "a") as log:
    print("{0}", os.getppid(), file=log)
```
"""
NUMBERS = """
```{code-cell} ipython3
from bookkit.experiment import SEED
```

The seed is {eval}`SEED + 100`, and the record says {eval}`open("recorded/value.txt").read()`.
See {cite:t}`key`, with {eval}`os.environ["OPENBLAS_NUM_THREADS"] + os.environ["TQDM_DISABLE"]` {cite:p}`key`.

::::{only} nowhere
Never {eval}`1` shown.
::::

The last is {eval}`2`.
"""
DISPLAYS = """
```{code-cell} ipython3
---
mystnb:
  image: {alt: Three lines.}
  figure: {name: fig-lines, caption: Lines of slope $k$.}
---
from bookkit.show import slider, table
from bookkit.style import panels
axes = panels(columns=3, sharey=True)
for k, ax in enumerate(axes):
    ax.plot([0, k])
print("shared:", axes[0].get_ylim() == axes[2].get_ylim())
```

```{code-cell} ipython3
---
mystnb:
  table: {name: tab-squares, caption: "Squares $k^2$ up to {eval}`1 + 2`."}
---
import pandas as pd
table({"Square": [1.0, 4.0, 9.0]}, ".1f", pd.MultiIndex.from_product([["Small"], [1, 2, 3]]))
```

```{code-cell} ipython3
import expertkm
expertkm.kaplan_meier([1, 2], [1, 0])
```

```{code-cell} ipython3
slider("Slope", [1, 2], lambda k: panels(columns=1).plot([0, k]), "A line tilts.", start=1)
```

:::{exercise}
:label: ex-level

Draw a level line.
:::

:::{solution-start} ex-level
:class: dropdown
:::

```{code-cell} ipython3
---
mystnb: {image: {alt: A level line.}, figure: {caption: It is level.}}
---
_ = panels(columns=1).plot([1, 1])
```

:::{solution-end}
:::

The line tilts.

::::{only} html
Move the slider to change $k$.
::::

See {numref}`tab-squares` and {numref}`fig-lines`.
"""
INDEX = "# Tiny\n\n:::{reprint} fig-lines\nOnce more.\n:::\n\n:::{bibliography}\n:::\n"
GLOSSARY = r"""# Glossary

:::{glossary}
spell
  One stretch of payments. A claim may have several.
:::

$$
x = LONG
$$ (eq-long)
""".replace("LONG", " + ".join("abcdefghijklmnopqr"))
QUOTING = """
Two {term}`spells <spell>` differ by {eval}`f"{-0.5}"`, or 1e-10, in 2024-05, with `-1` and {eval}`3`-4.

:::{literalinclude} ../expertkm/quoted.py
:pyobject: shown
:::

See [Glossary](glossary.md), [the reference](api.md) and {eq}`eq-long`.
"""
QUOTED = 'def shown(calls):\n    """This is `eq-long`."""\n    return calls[0](x) + -1\n'


class Book:
    quoted = QUOTED

    def __init__(self, root):
        self.root, self.html = root, root / "_build" / "html"

    def write(self, path, text):
        (self.root / path).parent.mkdir(parents=True, exist_ok=True)
        (self.root / path).write_text(text, encoding="utf-8")

    def write_chapter(self, name, text):
        self.write(f"book/{name}.md", HEAD.format(name) + text)

    def edit(self, path, old, new):
        text = (self.root / path).read_text(encoding="utf-8")
        assert old in text
        self.write(path, text.replace(old, new))

    def build(self, *options, status=0, prelude="pass", python=sys.executable):
        """Run plain `jupyter-book build`, and return the chapters that were executed."""
        script = f"import os; {prelude}; from jupyter_book.cli.main import main; main()"
        return self.run(python, "-c", script, "build", ".", *options, status=status)

    def run(self, *command, status=0):
        self.write("runs.log", "")
        variables = {**os.environ, "EXPERTKM_OFFLINE": "1", "OPENBLAS_NUM_THREADS": "2", "NO_COLOR": "1"}
        done = subprocess.run(command, cwd=self.root, env=variables, capture_output=True, text=True)
        self.log = done.stdout + done.stderr
        assert done.returncode == status, self.log
        runs = [line.split() for line in (self.root / "runs.log").read_text().splitlines()]
        self.processes = {process for _, process in runs}
        return sorted(chapter for chapter, _ in runs)

    def page(self, chapter):
        return BeautifulSoup(
            (self.html / "book" / f"{chapter}.html").read_text(encoding="utf-8"), "html.parser"
        ).article

    def notebook(self, chapter):
        return nbformat.read(self.html / "_sources" / "book" / f"{chapter}.ipynb", as_version=4)

    def download(self, chapter):
        """What the notebook shows before it is run, where a cell with an output is a computed paragraph."""
        cells = self.notebook(chapter).cells
        return "\n".join(
            cell.outputs[0].data["text/markdown"] if cell.get("outputs") else cell.source for cell in cells
        )

    def outputs_of_download(self, chapter, old="", new=""):
        """All that the notebook's cells show when it is run with an edit, by a reader who has no MyST-NB."""
        notebook = self.notebook(chapter)
        for cell in notebook.cells:
            cell.source = cell.source.replace(old, new)
        notebook.cells.insert(0, nbformat.v4.new_code_cell("import sys; sys.modules['myst_nb'] = None"))
        NotebookClient(notebook, resources={"metadata": {"path": self.root / "_build"}}).execute()
        return [output.get("data", output) for cell in notebook.cells for output in cell.get("outputs", [])]

    def pictures(self):
        return {path.read_bytes() for path in self.html.glob("_images/*")}

    def output(self):
        return {path.relative_to(self.html): path.read_bytes() for path in self.html.rglob("*") if path.is_file()}


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    book = Book(tmp_path_factory.mktemp("built"))
    for file in "_config.yml", "pyproject.toml", "requirements.lock", "README.md", "LICENSE":
        shutil.copy(ROOT / file, book.root)
    for folder in "expertkm", "book/_ext", "book/_static", "book/bookkit", "book/_course/notebooks":
        shutil.copytree(ROOT / folder, book.root / folder)
    chapters = "".join(f"  - file: book/{name}\n" for name in ("numbers", "displays", "glossary", "api"))
    book.write("_toc.yml", f"format: jb-book\nroot: book/index\noptions: {{numbered: true}}\nchapters:\n{chapters}")
    book.write("book/index.md", INDEX)
    book.write_chapter("numbers", NUMBERS + QUOTING)
    book.write("book/glossary.md", GLOSSARY)
    book.write("book/api.md", "# Reference\n\nLooked up at a keyboard.\n")
    book.write("expertkm/quoted.py", f"def hidden(): ...\n\n\n{QUOTED}")
    book.write_chapter("displays", DISPLAYS)
    book.write("book/recorded/value.txt", "seven")
    book.write("book/references.bib", "@article{key, author={Kaplan, E. L.}, title={T}, journal={J}, year={1958}}")
    assert book.build() == ["displays", "numbers"]
    return book


@pytest.fixture
def book(built, tmp_path):
    """A copy of the built book, to change."""
    return Book(shutil.copytree(built.root, tmp_path / "copy"))
