"""Writes a benchmark's figures into docs/performance.md."""

import re
import sys
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs" / "performance.md"


def publish(section: str, text: str) -> None:
    """Prints the text, and puts it between `<!-- section -->` and the next `<!-- end -->`."""
    print(text)
    figures = re.compile(rf"(?s)(<!-- {section} -->\n).*?(<!-- end -->)")
    rewritten, sections = figures.subn(lambda found: f"{found[1]}{text}\n{found[2]}", PAGE.read_text())
    if not sections:
        sys.exit(f"{PAGE} has no <!-- {section} --> section")
    PAGE.write_text(rewritten)
