"""How Sphinx builds the manual. Nothing in the site is fetched from elsewhere."""

import re
import runpy
from pathlib import Path

from tomoghost.version import __version__

write_pages = runpy.run_path(str(Path(__file__).with_name("catalog_pages.py")))["write_pages"]

project, release = "tomoghost", __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
exclude_patterns = [".ipynb_checkpoints"]

html_theme = "furo"
html_title = f"tomoghost {release}"
html_show_search_summary = False  # a browser does not let it read other local files
html_show_copyright = html_copy_source = False
html_static_path, html_css_files = ["manual.css"], ["manual.css"]

myst_enable_extensions = ["amsmath", "dollarmath"]
myst_heading_anchors = 3
nb_execution_mode, nb_execution_raise_on_error, nb_execution_timeout = "force", True, 300
nb_render_markdown_format = "myst"

default_role = "code"
autodoc_typehints = "none"  # the docstrings give the types, in words
autodoc_default_options = {"members": True, "inherited-members": "tuple, BaseException"}
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
napoleon_custom_sections = [("Attributes", "params_style")]  # where a line may name several
napoleon_use_param = napoleon_use_rtype = napoleon_google_docstring = False
toc_object_entries_show_parents = "hide"


def as_mathematics(app, what, name, value, options, lines):
    """In a docstring's prose, bars and stars are mathematics, and not markup."""
    for index, line in enumerate(lines):
        if line.lstrip().startswith(">>>"):
            return
        lines[index] = re.sub(r"(``.*?``)|([|*])", lambda found: found[1] or "\\" + found[2], line)


def as_prose(app, what, name, value, options, lines):
    """Napoleon takes what precedes a property's first colon for its type. So put a colon first."""
    if what in ("attribute", "property") and lines and ":" in lines[0]:
        lines[0] = f": {lines[0]}"


def without_private_fields(app, what, name, value, options, signature, result):
    """A record with private fields is returned by a function, and never made by the user."""
    if what == "class" and signature and re.search(r"[( ]_\w", signature):
        return "", None
    return None


def with_a_download(app, name, source):
    """The site offers the notebook's own file."""
    if name == "paper":
        source[0] = source[0].replace("This notebook", "{download}`This notebook <paper.ipynb>`", 1)


def setup(app):
    app.connect("source-read", with_a_download)
    app.connect("autodoc-process-signature", without_private_fields)
    app.connect("autodoc-process-docstring", as_prose, priority=100)
    app.connect("config-inited", lambda *_: write_pages(Path(app.srcdir) / "shipped"))
    app.connect("autodoc-process-docstring", as_mathematics, priority=100)
