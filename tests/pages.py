"""The code blocks of the manual. As a script, it prints those that a named script has to run.

A shell or Python block is run by tests/test_manual.py, in its page's order, unless the comment
`<!-- run by SCRIPT -->` stands before it. A YAML or CSV block is a file, named on its first line.
"""

import re
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


class Block(NamedTuple):
    runner: str
    language: str
    text: str


def blocks(page):
    pattern = r"^(?:<!-- run by ([^\n]+) -->\n)?```([^\n]*)\n(.*?)^```$"
    found = re.findall(pattern, page.read_text(), flags=re.MULTILINE | re.DOTALL)
    return [Block(*parts) for parts in found if parts[1] != "{toctree}"]


def script_for(runner, page):
    texts = [block.text for block in blocks(ROOT / page) if block.runner == runner]
    assert texts, f"{page} has no block for {runner}"
    return "".join(texts)


if __name__ == "__main__":
    print(script_for(*sys.argv[1:]))
