"""Sphinx settings. The build runs every example."""

import os

from docutils.utils import get_source_line

import skcause

os.environ["DASK_LOGGING__DISTRIBUTED"] = "warning"

project = "skcause"
author = "The skcause developers"
copyright = author
release = skcause.__version__

extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build"]
templates_path = ["_templates"]
html_theme = "furo"
html_title = "skcause"
myst_heading_anchors = 2
default_role = "literal"
autodoc_typehints = "none"
numpydoc_show_class_members = False
sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "auto_examples",
    "within_subsection_order": "FileNameSortKey",
    "capture_repr": (),
    "download_all_examples": False,
    "write_computation_times": False,
}


def _plain_text(app, env, node, text):
    """Inherited docstrings link into scikit-learn's own manual, which is not built here."""
    return text if "docstring of sklearn" in (get_source_line(node)[0] or "") else None


def setup(app):
    app.connect("missing-reference", _plain_text)
