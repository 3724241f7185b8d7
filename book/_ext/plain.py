"""Turn a part of a built page into the plain Markdown that Jupyter shows.

Sphinx has by then resolved every role and directive, so none needs a rule of its own here.
"""

import base64
import mimetypes
import re
from pathlib import Path
from urllib.parse import unquote

from bs4 import Tag
from markdownify import MarkdownConverter

UNCONVERTED = ":is(iframe, video, audio, object, embed, script, canvas, form, svg):not(.cell *, .sd-octicon)"
CUT = "\1"  # a computed value is written as CUT, its code, CUT, its value on the page, CUT


def as_saved(text: str) -> str:
    """The text with the page's values, and without their code."""
    return re.sub(f"{CUT}.*?{CUT}(.*?){CUT}", r"\1", text, flags=re.S)


class Markdown(MarkdownConverter):
    """Each `convert_` method is given a tag, and the Markdown of what is in it."""

    def __init__(self, folder: Path) -> None:
        super().__init__(heading_style="ATX", bullets="-", sub_symbol="<sub>", sup_symbol="<sup>")
        self.folder = folder

    def escape(self, text: str, parent_tags: set[str]) -> str:
        return re.sub(r"([\\$*_|<`])", r"\\\1", text)

    def convert_span(self, tag: Tag, text: str, parent_tags: set[str]) -> str:
        if "math" in tag.get_attribute_list("class"):
            tex = " ".join(tag.text[2:-2].split())
            return "${}$".format(tex.replace("|", r"\vert ") if "table" in parent_tags else tex)
        if tag.has_attr("data-code") and not tag.find(["img", "table"]):
            code = str(tag["data-code"]).replace("\n", " ")  # as MyST reads a role that runs over a line
            if tag["data-role"] != "eval":
                code = f"glued({code!r}, {tag.text!r})"
            return CUT.join(["", code, self.escape(tag.text, parent_tags), ""])
        return text

    def convert_div(self, tag: Tag, text: str, parent_tags: set[str]) -> str:
        if tag.css.match(".math"):
            number = tag.select_one(".eqno")
            tex = str(tag.contents[-1]).strip().removeprefix(r"\[").removesuffix(r"\]").strip()
            label = rf" \tag{{{number.text.strip('()#')}}}" if number else ""
            text = "$$\n" + re.sub(r"\n\s*\n", "\n", tex) + label + "\n$$"
        elif tag.css.match(".text_html"):
            text = re.sub(r"\n\s*", "\n", tag.decode_contents())  # a blank line or an indent would end the HTML
        return super().convert_div(tag, text, parent_tags)

    convert_aside = convert_figure = convert_div

    def convert_p(self, tag: Tag, text: str, parent_tags: set[str]) -> str:
        is_title = tag.name != "p" or tag.css.match(".admonition-title, .rubric, .sidebar-title")
        return super().convert_p(tag, f"**{' '.join(text.split())}**" if is_title else text, parent_tags)

    convert_summary = convert_label = convert_p  # the titles of dropdowns and of tabs

    def convert_pre(self, tag: Tag, text: str, parent_tags: set[str]) -> str:
        is_python = tag.css.closest(".highlight-python, .highlight-ipython3") is not None
        return f"\n\n```{'python' * is_python}\n{tag.text.strip(chr(10))}\n```\n\n"

    def convert_a(self, tag: Tag, text: str, parent_tags: set[str]) -> str:
        """A notebook does not know where the site is, so only a link to another site stays one."""
        if "headerlink" in tag.get_attribute_list("class"):
            return ""
        return super().convert_a(tag, text, parent_tags) if "://" in str(tag.get("href")) else text

    def convert_img(self, tag: Tag, text: str, parent_tags: set[str]) -> str:
        """The picture is held in the notebook itself."""
        file = self.folder / unquote(str(tag["src"]))
        if ":" not in tag["src"] and file.is_file():
            tag["src"] = f"data:{mimetypes.guess_type(file)[0]};base64,{base64.b64encode(file.read_bytes()).decode()}"
        if width := re.search(r"width: (\d+)", str(tag.get("style"))):
            tag["width"] = width[1]  # Jupyter ignores the style
        tag.attrs = {name: " ".join(str(tag[name]).split()) for name in ("alt", "width", "src") if tag.has_attr(name)}
        return str(tag)
