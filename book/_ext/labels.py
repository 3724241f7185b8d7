"""Label each code cell and computed value on a page with what it is, so that `downloads` can find its code."""

from collections.abc import Callable
from typing import Any

from docutils import nodes
from myst_nb.ext.eval import EvalRoleAny
from myst_nb.ext.glue.roles import PasteRoleAny, PasteTextRole
from sphinx.application import Sphinx


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_node(Value, html=(open_value, lambda writer, _: writer.body.append("</span>")))
    app.add_role("eval", labelled(EvalRoleAny()), override=True)
    app.add_role("glue", labelled(PasteRoleAny()), override=True)
    for name, role in ("", PasteRoleAny()), ("any", PasteRoleAny()), ("text", PasteTextRole()):
        app.add_role_to_domain("glue", name, labelled(role), override=True)
    app.connect("doctree-read", label_cells)
    return {"parallel_read_safe": True}


class Value(nodes.inline):
    """A computed value in a sentence."""


def labelled(role: Callable[..., Any]) -> Callable[..., Any]:
    def run(name: str, markup: str, code: str, *arguments: Any, **options: Any) -> Any:
        shown, messages = role(name, markup, code, *arguments, **options)
        return [Value("", "", *shown, data={"data-role": name, "data-code": code})], messages

    return run


def open_value(writer: Any, value: Value) -> None:
    writer.body.append(writer.starttag(value, "span", "", **value["data"]))


def label_cells(app: Sphinx, doctree: nodes.document) -> None:
    for box in doctree.findall(nodes.container):
        if box.get("nb_element") == "cell_code":
            box["classes"].append(f"cell-{box['cell_index']}")
