"""A notebook's cells as Typst, read as JupyterLab reads them: Markdown, then HTML, then TeX."""
