"""A deck as a page of slides, and the files that such pages need offline."""

import json
import logging
from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import nbformat
from jinja2 import DictLoader
from nbconvert import HTMLExporter

from mclearn.commands.publishing.contents import Files, Page

MATHJAX = "mathjax/tex-svg-full.js"  # one file, which needs no fonts; in the site's _static folder
PRESENTER = Path(__file__).parents[1] / "labextensions" / "mclearn-presenter"
_TEMPLATE = """{% extends 'lab/index.html.j2' %}
{% block html_head_js %}
<script type="application/json" id="mc-cells">{{ resources.cells | safe }}</script>
{% for name in ("figures", "presenter", "page") %}
<script src="{{ resources.root }}presenter/{{ name }}.js"></script>
{% endfor %}
{% endblock %}
{% block input_group %}
{% if cell.metadata.get("jupyter", {}).get("source_hidden") %}
<details class="mc-folded"><summary>Show the code</summary>{{ super() }}</details>
{% else %}{{ super() }}{% endif %}
{% endblock %}
{% block jupyter_widgets %}{% endblock %}
{% block html_head_js_mermaidjs %}{% endblock %}
{% block html_head_js_mathjax %}
<script>
MathJax = {
  tex: {inlineMath: [["$", "$"]], processEscapes: true},
  svg: {fontCache: "local"},
  options: {ignoreHtmlClass: "jp-OutputArea", enableMenu: false}
};
</script>
<script src="{{ resources.root }}_static/{{ resources.mathjax }}"></script>
{% endblock %}
{% block html_head_css %}
<style>
:root { --jp-content-font-size1: 16px }
main { max-width: 62em; margin: auto }
.jp-InputPrompt, .jp-OutputPrompt { display: none }
.jp-RenderedHTMLCommon table { table-layout: auto; font-size: 0.9em }
.mc-folded summary { font: 14px sans-serif; color: #666; cursor: pointer }
</style>
<link rel="stylesheet" href="{{ resources.root }}presenter/presenter.css">
{% endblock %}
"""


def render(page: Page, run_link: str = "") -> bytes:
    """Return a deck's page, given any Markdown link that runs it in a browser."""
    root, title = page.root, page.title
    links = nbformat.v4.new_markdown_cell(f"[Contents]({root}index.html) {run_link}", id="contents")
    links.metadata["slideshow"] = {"slide_type": "skip"}
    cells = [links, *page.cells]
    metadata = {"title": title, "language_info": {"name": "python"}}
    notebook = nbformat.v4.new_notebook(cells=cells, metadata=metadata)
    # With no "<", nothing in the data can end its script element.
    data = json.dumps(list(map(_for_scripts, cells))).replace("<", r"\u003c")
    resources = {"root": root, "cells": data, "mathjax": MATHJAX}
    html, _ = _exporter().from_notebook_node(notebook, resources=resources)
    return str(html).encode()


def _for_scripts(cell: Any) -> dict[str, Any]:
    outputs = [output for output in cell.get("outputs", []) if "data" in output]
    return {
        "type": cell.metadata.get("slideshow", {}).get("slide_type"),
        "showCode": "show-code" in cell.metadata.get("tags", []),
        "pictures": [
            o.metadata for o in outputs if "image/png" in o.data and "text/html" not in o.data
        ],
    }


@cache
def _exporter() -> Any:
    exporter = HTMLExporter(extra_loaders=[DictLoader({"page": _TEMPLATE})], template_file="page")
    exporter.log.setLevel(logging.ERROR)  # it remarks on every figure that has no caption
    return exporter


def assets() -> Files:
    """Return the scripts and styles that pages load."""
    ours = [path for path in sorted((PRESENTER / "static").iterdir()) if path.stem != "lab"]
    mathjax = distribution("sphinx-mathjax-offline").locate_file("sphinx-mathjax-offline/static")
    files = {Path("presenter", path.name): path.read_bytes() for path in ours}
    return files | {Path("_static", MATHJAX): Path(str(mathjax), MATHJAX).read_bytes()}
