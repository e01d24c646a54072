"""How Sphinx builds the manual. Nothing in the site is fetched from elsewhere."""

import itertools
import re
import runpy
from pathlib import Path

from docutils import nodes

import tomoghost
from tomoghost.version import __version__

write_pages = runpy.run_path(str(Path(__file__).with_name("catalog_pages.py")))["write_pages"]

project, release = "tomoghost", __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
exclude_patterns = [".ipynb_checkpoints"]

html_theme = "furo"
html_title = f"tomoghost {release}"
html_show_search_summary = False  # a browser does not let it read other local files
html_show_copyright = html_copy_source = False
html_static_path, html_css_files = ["manual.css", "explorer"], ["manual.css"]

myst_enable_extensions = ["amsmath", "dollarmath"]
myst_heading_anchors = 3
nb_execution_mode, nb_execution_raise_on_error, nb_execution_timeout = "force", True, 300
nb_render_markdown_format = "myst"

default_role = "py:obj"
autodoc_typehints = "none"  # the docstrings give the types, in words
autodoc_default_options = {"members": True, "inherited-members": "tuple, BaseException"}
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
napoleon_custom_sections = [("Attributes", "params_style")]  # where a line may name several
napoleon_use_param = napoleon_use_rtype = napoleon_google_docstring = False
toc_object_entries_show_parents = "hide"

# Intersphinx would have to fetch each library's index. So the few names that we use are listed.
SCIPY, SYMPY = "docs.scipy.org/doc/scipy/reference/generated", "docs.sympy.org/latest/modules"
ELSEWHERE = {
    "ndarray": "numpy.org/doc/stable/reference/generated/numpy.ndarray.html",
    "numpy.dtype": "numpy.org/doc/stable/reference/generated/numpy.dtype.html",
    "scipy.sparse.csr_array": f"{SCIPY}/scipy.sparse.csr_array.html",
    "scipy.sparse.linalg.LinearOperator": f"{SCIPY}/scipy.sparse.linalg.LinearOperator.html",
    "sympy.Expr": f"{SYMPY}/core.html#sympy.core.expr.Expr",
    "sympy.Symbol": f"{SYMPY}/core.html#sympy.core.symbol.Symbol",
    "sympy.Matrix": f"{SYMPY}/matrices/dense.html#sympy.matrices.dense.Matrix",
    "networkx.Graph": "networkx.org/documentation/stable/reference/classes/graph.html",
    "matplotlib.axes.Axes": "matplotlib.org/stable/api/_as_gen/matplotlib.axes.Axes.html",
}
TYPES = [*ELSEWHERE, *(name for name in tomoghost.__all__ if name[0].isupper())]
A_TYPE = re.compile(rf"(?<![\w`.])({'|'.join(map(re.escape, TYPES))})(?![\w`.])")


def with_linked_types(app, what, name, value, options, lines):
    """Put the names of types in backticks, where a parameter, a result or an error is named."""
    has_types = False
    for index, (line, following) in enumerate(itertools.pairwise([*lines, ""])):
        if following.startswith("---"):
            has_types = line in ("Parameters", "Attributes", "Returns", "Raises")
        elif has_types and not line.startswith(" "):
            lines[index] = A_TYPE.sub(r"`\1`", line)


def link_further(app, env, node, text):
    """A name that Sphinx did not find may be another library's, or ours from within `plot`."""
    target = node["reftarget"]
    if target in ELSEWHERE:
        return nodes.reference("", "", text, refuri=f"https://{ELSEWHERE[target]}")
    if target in tomoghost.__all__:
        return env.get_domain("py").resolve_xref(
            env, node["refdoc"], app.builder, "obj", f"tomoghost.{target}", node, text
        )
    return None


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


def with_the_explorer(app, name, template, context, doctree):
    """Only the explorer's page loads its scripts."""
    if name == "explorer":
        app.add_css_file("explorer.css")
        for script in ("theorem.js", "drawing.js", "page.js"):
            app.add_js_file(script, loading_method="defer")


def setup(app):
    app.connect("html-page-context", with_the_explorer)
    app.connect("missing-reference", link_further)
    app.connect("autodoc-process-docstring", with_linked_types, priority=100)
    app.connect("source-read", with_a_download)
    app.connect("autodoc-process-signature", without_private_fields)
    app.connect("autodoc-process-docstring", as_prose, priority=100)
    app.connect("config-inited", lambda *_: write_pages(Path(app.srcdir) / "shipped"))
    app.connect("autodoc-process-docstring", as_mathematics, priority=100)
