"""A chapter that follows Jupyter Book's manual alone gets a right page and a right download."""

import nbformat
import pytest
from myst_nb.core.read import read_myst_markdown_notebook

CHAPTER = r"""---
jupytext: {text_representation: {extension: .md, format_name: myst}}
kernelspec: {display_name: My environment, language: python, name: conda-env-mine-py}
myst: {substitutions: {product: cover}}
---
# Stock

In advance, the total is {glue:text}`total:.1f`.

```{code-cell} ipython3
:tags: [remove-cell]
from myst_nb import glue
rate = 0.25
glue("total", 10 * rate, display=False)
```

The total is {glue:}`total`, or {glue:text}`total:.2f`, for {{ product }} at \$5.[^note]

[^note]: A footnote.

```{code-cell} ipython3
import pandas as pd
pd.DataFrame({"Rate": [rate]}).style.set_caption("Styled rates").map(lambda _: "color: crimson")
```

```{code-cell} ipython3
from IPython.display import HTML
HTML("<p>Before.</p><table><tr><td>Inside</td></tr></table><p>After.</p>")
```

```{code-cell} ipython3
:tags: [remove-output]
import matplotlib.pyplot as plt
figure, ax = plt.subplots()
ax.plot([0, rate])
glue("line", figure, display=False)
```

```{glue:figure} line
:name: fig-glued

A glued line.
```

````{tab-set}
```{tab-item} First
In a tab, with $a|b$.
```
````

```{dropdown} More
In a dropdown.
```

```{code-cell} ipython3
:tags: [raises-exception]
1 / 0
```
"""


@pytest.mark.parametrize("suffix", ["md", "ipynb"])
def test_a_stock_chapter(book, suffix):
    text = CHAPTER
    if suffix == "ipynb":
        saved = read_myst_markdown_notebook(text)
        stale = {"scrapbook": {"name": "total", "mime_prefix": ""}}
        saved.cells[1].outputs = [nbformat.v4.new_output("display_data", {"text/plain": "99"}, metadata=stale)]
        text = nbformat.writes(saved)
    book.write(f"book/stock.{suffix}", text)
    book.edit("_toc.yml", "  - file: book/api\n", "  - file: book/api\n  - file: book/stock\n")
    book.build()

    page, download = book.page("stock"), book.download("stock")
    assert page.select_one("table caption").text == "Styled rates"
    assert "color: crimson" in page.select_one("style").text
    assert "Before.InsideAfter." in page.text
    assert page.select("#fig-glued img")
    assert "The total is 2.5, or 2.50, for cover at $5." in page.text
    assert r"The total is 2.5, or 2.50, for cover at \$5." in download
    for words in "total is 2.5.", "A footnote.", "A glued line.", "In a tab, with $a|b$.", "In a dropdown.":
        assert words in download
    assert 'src="data:image/png;base64,' in download

    shown = book.outputs_of_download("stock", "rate = 0.25", "rate = 0.5")
    assert any("The total is 5.0, or 5.00," in output.get("text/markdown", "") for output in shown)
    assert any("Styled rates" in output.get("text/html", "") for output in shown)


def test_a_notebook_that_asks_not_to_be_run_keeps_its_outputs(book):
    cell = nbformat.v4.new_code_cell("1 / 0", outputs=[nbformat.v4.new_output("stream", text="Saved earlier.")])
    metadata = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    metadata["mystnb"] = {"execution_mode": "off"}
    saved = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell("# Saved"), cell], metadata=metadata)
    book.write("book/saved.ipynb", nbformat.writes(saved))
    book.edit("_toc.yml", "  - file: book/api\n", "  - file: book/api\n  - file: book/saved\n")
    book.build()
    assert "Saved earlier." in book.page("saved").text
