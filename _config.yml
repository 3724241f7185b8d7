title: Expert Kaplan–Meier
author: the Expert Kaplan–Meier authors
copyright: "2026"
only_build_toc_files: true
# That option overlooks hidden folders, such as .venv, and names with square brackets, such as "crude[1].ipynb".
exclude_patterns: [".*", "**[]]**"]

execute:
  timeout: 600
  stderr_output: error

latex:
  use_jupyterbook_latex: false  # the `printing` extension arranges the parts
  latex_engine: xelatex
  latex_documents:
    targetname: expert-kaplan-meier.tex

sphinx:
  config:
    # Listed in full to leave out Thebe, which needs the network and whose snippet throws a script error.
    extensions:
      - myst_nb
      - jupyter_book
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_design
      - sphinx_external_toc
      - sphinx_togglebutton
      - sphinx_proof
      - sphinx_exercise
      - sphinx-mathjax-offline
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx.ext.autosummary
      - sphinxcontrib.bibtex
      - expertkm._book  # finds the rest, in book/_ext
      - freshness
      - execution
      - outputs
      - reprints
      - listings
      - terms
      - minus
      - citations
      - signatures
      - labels
      - downloads
      - decks
      - printing
    # Inline execution lets prose evaluate expressions. The `execution` extension skips unchanged code.
    nb_execution_mode: inline
    nb_execution_raise_on_error: true
    nb_eval_name_regex: "."
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    myst_heading_anchors: 3
    default_role: literal
    bibtex_default_style: plain
    bibtex_reference_style: author_year_round
    autosummary_generate: false
    autodoc_typehints: none  # the `signatures` extension shows them
    python_maximum_signature_line_length: 72
    autodoc_member_order: bysource
    napoleon_use_rtype: false
    napoleon_use_param: false  # or arguments that share a description each repeat it
    toc_object_entries_show_parents: hide
    latex_domain_indices: false
    latex_use_xindy: false
    latex_table_style: [booktabs]
    latex_elements:
      papersize: a4paper
      pointsize: 11pt
      extraclassoptions: oneside
      fncychap: ""
      makeindex: ""
      printindex: ""
      preamble: \usepackage{printing}
      figure_align: H  # the text explains a figure where it stands, and one in a solution cannot float
    html_show_search_summary: false  # excerpts are fetched, which a browser forbids from file://
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [scrolling.js, unfolding.js, searching.js, drawer.js]
    html_theme_options:
      home_page_in_toc: true
      navbar_persistent: []  # otherwise a second search bar tops each page
      use_repository_button: false
      search_bar_text: Search this book
