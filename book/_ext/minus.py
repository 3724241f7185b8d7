"""Set negative numbers in prose and tables with a minus sign. Python writes a hyphen, which code must keep."""

import re

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.nodes import traverse_parent

# A hyphen before a number, unless it joins that number to something, as in "2024-05", "10%-20%" or "1e-10".
HYPHEN = re.compile(r"(?<![\w%)\]./-])-(?=\.?\d)")
VERBATIM = nodes.FixedTextElement, nodes.literal, nodes.math, nodes.raw


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", use_minus_signs)
    return {"parallel_read_safe": True}


def use_minus_signs(app: Sphinx, doctree: nodes.document, name: str) -> None:
    for text in [text for text in doctree.findall(nodes.Text) if HYPHEN.search(text)]:
        if not any(traverse_parent(text.parent, VERBATIM)):
            before = preceding_letter(text)  # the hyphen may follow a computed number, which is a node of its own
            text.parent.replace(text, nodes.Text(HYPHEN.sub("−", before + text)[len(before) :]))


def preceding_letter(node: nodes.Node) -> str:
    position = next(k for k, sibling in enumerate(node.parent.children) if sibling is node)
    return node.parent.children[position - 1].astext()[-1:] if position else ""
