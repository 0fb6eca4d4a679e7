"""Markdown."""

import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path


def table(columns: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    """A cell is anything that has a text. All columns but the first are aligned to the right."""
    alignment = [":--"] + ["--:"] * (len(columns) - 1)
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in [columns, alignment, *rows])


def _wrapped(block: str) -> str:
    is_paragraph = not block.startswith(("#", "|", "!"))
    return textwrap.fill(block, 100, break_on_hyphens=False) if is_paragraph else block.strip()


def write(path: Path, blocks: Iterable[str]) -> None:
    """The file appears whole."""
    draft = path.with_suffix(".part")
    draft.write_text("\n\n".join(map(_wrapped, blocks)) + "\n", encoding="utf-8")
    draft.replace(path)
    print(f"Wrote {path}")
