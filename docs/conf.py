"""Settings of the site that `make docs` builds."""

import re
from pathlib import Path
from typing import Any

import wigglewave

project, author, release = "Wigglewave", "The Wigglewave developers", wigglewave.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",  # so that the site needs no network
]
myst_enable_extensions, myst_heading_anchors = ["dollarmath"], 4
autodoc_typehints, napoleon_use_rtype = "none", False
exclude_patterns = ["_build"]
html_theme, html_title, html_show_copyright = "furo", project, False


def _tutorial_page(_: Any, name: str, source: list[str]) -> None:
    """Show the script's cells as prose and code, with the picture that each keeps."""
    if name != "tutorial":
        return
    cells = re.split(
        r"^# %%(.*)\n", Path(__file__).with_name("tutorial.py").read_text(), flags=re.M
    )
    parts = []
    for kind, cell in zip(cells[1::2], cells[2::2], strict=True):
        if "markdown" in kind:
            parts.append(re.sub(r"^# ?", "", cell, flags=re.M))
        else:
            parts.append(f"```python\n{cell.strip()}\n```")
            pictures = re.findall(r'^keep\(.*"(.+)"\)$', cell, flags=re.M)
            parts += [f"![{picture}](images/tutorial/{picture}.png)" for picture in pictures]
    source[0] = "\n\n".join(parts)


def _titles_for_file_names(_: Any, name: str, source: list[str]) -> None:
    """A link that shows a page's file name, as suits the repository, shows its title here."""
    source[0] = re.sub(r"\[([\w-]+\.md)\]\(\1", r"[](\1", source[0])


def setup(app: Any) -> None:
    from pygments.lexers.special import TextLexer

    app.add_lexer("csv", TextLexer)
    app.connect("source-read", _tutorial_page)
    app.connect("source-read", _titles_for_file_names)
