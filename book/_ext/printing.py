"""Arrange the book for paper: parts and appendices, no folded code, and the solutions at the back."""

import re
from pathlib import Path

import matplotlib
from crosslinks import add_page_numbers, tex
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util.nodes import traverse_parent
from sphinx_exercise.nodes import is_exercise_node, solution_node
from sphinx_proof.nodes import NODE_TYPES

import expertkm

UNPRINTED = "book/api", "book/speed"  # these are for looking things up at a keyboard
LINE_LETTERS = 95  # about what a line of a table holds
UNBROKEN_ROWS = 16  # a table with more may run over a page, in place of leaving a gap before it
UNBROKEN_WORDY_ROWS = 6  # the same for a table whose rows take several lines
UNBROKEN_LINES = 16  # the same for a block of code
PAGE_LETTERS = len(" (p. 123)")  # what a link gains on paper
STAND_INS = "This copy uses synthetic stand-ins for real data, on the pages that say so."


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", add_style)
    app.connect("doctree-resolved", arrange)
    return {"parallel_read_safe": True}


def add_style(app: Sphinx, config: Config) -> None:
    # Matplotlib's copy of DejaVu has the Greek and the subscripts that code needs, and spares the reader an install.
    fonts = sorted(Path(matplotlib.get_data_path(), "fonts", "ttf").glob("DejaVuSansMono*.ttf"))
    config.latex_additional_files = [str(path) for path in (Path(__file__).with_suffix(".sty"), *fonts)]
    config.latex_elements["preamble"] += rf"\renewcommand{{\bookversion}}{{{expertkm.__version__}}}"
    config.today_fmt = "%-d %B %Y"  # Sphinx takes the date from SOURCE_DATE_EPOCH, if that is set
    if any(tag.startswith("synthetic") for tag in app.tags):
        config.latex_elements["preamble"] += rf"\renewcommand{{\booknotice}}{{{STAND_INS}}}"


def section(title: str, *children: nodes.Node) -> nodes.section:
    return nodes.section("", nodes.title(text=title), *children)


def arrange(app: Sphinx, doctree: nodes.document, name: str) -> None:
    if app.builder.format != "latex":
        return
    for cell in list(doctree.findall(nodes.container)):
        if cell.get("nb_element") == "cell_code_source" and cell.parent.get("hide_mode") == "input":
            cell.parent.remove(cell)
    for equation in doctree.findall(nodes.math_block):
        fit_equation(equation)
    for table in list(doctree.findall(nodes.table)):
        repeat_headings(table)
        clear_empty_cells(table)
        wrap_columns(table)
    for figure in list(doctree.findall(nodes.figure)):
        float_if_tall(figure)
    for block in list(doctree.findall(nodes.literal_block)):
        keep_whole(block)
    for theorem in list(doctree.findall(lambda node: type(node) in NODE_TYPES.values())):
        # Its label is written before its box, and would stay behind if the box itself asked for a new page.
        ask_for_room(theorem, lines=8)
    link_exercises(doctree)
    book, pages = doctree.next_node(nodes.section), list(doctree.findall(addnodes.start_of_file))
    for page in pages:
        page.parent.remove(page)
    pages = [page for page in pages if page["docname"] not in UNPRINTED]
    for page in book, *pages:
        add_page_numbers(page, page.get("docname", name), UNPRINTED)
    # The front page's own sections would each become a chapter.
    book[1:] = [tex(r"\bookfront"), section("Introduction", *book[1:])]

    parts = {tree["includefiles"][0]: tree["caption"] for tree in app.env.get_doctree(name).findall(addnodes.toctree)}
    solutions, stage = [], "front"
    for page in pages:
        numbered = page["docname"] in app.env.toc_secnumbers
        if (stage, numbered) in (("front", True), ("main", False)):
            stage = "main" if numbered else "back"
            book += tex(rf"\book{stage}")
        if stage != "front" and (part := parts.get(page["docname"])):
            book += tex(rf"\bookpart{{{part}}}".replace("'", "’"))
        book += page
        if moved := take_solutions(app, page):
            title = page.next_node(nodes.title).astext()
            solutions.append(addnodes.start_of_file("", section(title, *moved), docname=page["docname"]))
    if solutions:
        book += section("Solutions", *solutions)


def ask_for_room(node: nodes.Element, lines: int) -> None:
    """Start a new page before the node, unless so many lines are left on this one."""
    node.parent.insert(node.parent.index(node), tex(rf"\Needspace{{{lines}\baselineskip}}"))


def keep_whole(block: nodes.literal_block) -> None:
    """Keep a short block of code on one page, and a listing with the line that says where it is from."""
    lines = len(block.astext().splitlines())
    if lines <= UNBROKEN_LINES:
        is_listing = "listing" in block.parent["classes"]
        ask_for_room(block.parent if is_listing else block, lines + 2)  # the margins take two more


def fit_equation(equation: nodes.math_block) -> None:
    """Shrink an equation that is too long for the line. One that places its own number is left alone."""
    source = equation.astext()
    if not equation.get("nowrap") and not re.search(r"\\(tag|label)\b", source):
        lines = r"\\".join(part for part in source.split("\n\n") if part.strip())
        room = "3.5em" if equation.get("label") else "0pt"  # for the number
        equation[:] = [nodes.Text(f"\\bookfit{{{room}}}{{{lines.strip()}\n}}")]


def float_if_tall(figure: nodes.figure) -> None:
    """Several rows of panels could leave half a page blank before them. Nothing floats out of a box or solution."""
    is_boxed = any(traverse_parent(figure, (nodes.Admonition, solution_node)))
    if len(list(figure.findall(nodes.image))) > 2 and not is_boxed:
        figure.parent.replace(figure, [tex(r"\begin{bookfloating}"), figure, tex(r"\end{bookfloating}")])


def repeat_headings(table: nodes.table) -> None:
    """A heading that spans columns would be printed over the last alone, so put it over each."""
    for cell in list(table.findall(nodes.entry)):
        for _ in range(cell.attributes.pop("morecols", 0)):
            cell.parent.insert(cell.parent.index(cell), cell.deepcopy())


def clear_empty_cells(table: nodes.table) -> None:
    """An empty paragraph would make its row a line taller."""
    for paragraph in list(table.findall(nodes.paragraph)):
        if not paragraph.children:
            paragraph.parent.remove(paragraph)


def as_printed(cell: nodes.entry) -> str:
    """Text about as long as the cell will be on paper, where a command in maths is one sign and a link has a page."""
    text = cell.astext()
    for maths in cell.findall(nodes.math):
        text = text.replace(maths.astext(), re.sub(r"\\[A-Za-z]+", "x", re.sub(r"[{}_^]", " ", maths.astext())))
    return text + " " * PAGE_LETTERS * len(list(cell.findall(nodes.reference)))


def wrap_columns(table: nodes.table) -> None:
    """Share the line among the columns of a wordy table. LaTeX would starve the short ones, and break their words."""
    rows = [[as_printed(cell) for cell in row] for row in table.findall(nodes.row)]
    if "results" in table["classes"]:
        return
    columns = list(zip(*rows, strict=True))
    longest = [max(map(len, column)) + 3 for column in columns]
    if sum(longest) > LINE_LETTERS:
        # No word may be broken, and code is wider than prose.
        words = [" ".join(column).split() for column in columns]
        least = [1.15 * max(map(len, column), default=1) + 3 for column in words]
        wanted = [max(most - floor, 0) ** 0.7 for most, floor in zip(longest, least, strict=True)]
        spare = max(LINE_LETTERS - sum(least), 0) / (sum(wanted) or 1)
        widths = [round(floor + spare * more) for floor, more in zip(least, wanted, strict=True)]
        spec = "".join(f"W{{{width}}}{{{sum(widths)}}}" for width in widths)
        table.parent.insert(table.parent.index(table), addnodes.tabular_col_spec(spec=spec))
        if isinstance(part := table.parent, nodes.section) and part.index(table) <= 3:
            # Or the table could start a page and leave its heading on the one before.
            part.insert(0, tex(r"\Needspace{18\baselineskip}"))
        if len(rows) > UNBROKEN_WORDY_ROWS:
            let_run_over(table)
    elif len(rows) > UNBROKEN_ROWS:
        let_run_over(table)


def let_run_over(table: nodes.table) -> None:
    table["classes"].append("longtable")
    if not isinstance(table[0], nodes.title):  # LaTeX gives a long table a number even if it has no caption
        table.parent.replace(table, [tex(r"\begin{bookunnumbered}"), table, tex(r"\end{bookunnumbered}")])


def link_exercises(doctree: nodes.document) -> None:
    """sphinx-exercise can refer to an exercise only from its own chapter, and may leave the label a page early."""
    labels = set()
    for exercise in doctree.findall(is_exercise_node):
        labels.add(exercise["label"])
        exercise.insert(1, tex(rf"\bookexercise{{{exercise['label']}}}"))
    for link in list(doctree.findall(addnodes.number_reference)):
        if (label := link.get("refuri", "").partition("#")[2]) in labels:
            name = link.astext().replace(" ", "~")
            link.parent.replace(link, tex(rf"\hyperref[asked:{label}]{{{name}}}\bookpage{{asked:{label}}}"))


def take_solutions(app: Sphinx, page: nodes.Element) -> list[nodes.Node]:
    """Remove a chapter's solutions and return them. Each exercise and its solution get the other's page."""
    exercises = {exercise["label"]: exercise for exercise in page.findall(is_exercise_node)}
    numbers, moved = app.env.toc_fignumbers.get(page["docname"], {}), list[nodes.Node]()
    for solution in list(page.findall(solution_node)):
        label = solution["target_label"]
        exercises[label] += tex(rf"\booktosolution{{{label}}}")
        moved.append(tex(rf"\booksolution{{{label}}}{{{exercises[label][0].astext()}}}"))
        for shown in list(solution.findall(lambda node: isinstance(node, (nodes.figure, nodes.table)))):
            if number := numbers.get(shown.tagname, {}).get(next(iter(shown["ids"]), "")):  # as on the web page
                keep = tex(rf"\renewcommand{{\the{shown.tagname}}}{{{'.'.join(map(str, number))}}}")
                shown.parent.insert(shown.parent.index(shown), keep)
        for part in solution[1:]:
            moved += part.children if isinstance(part, nodes.section) else [part]
        solution.parent.remove(solution)
    return moved
