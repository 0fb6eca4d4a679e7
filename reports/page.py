"""Markdown."""

import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any


def table(columns: Sequence[Any], rows: Iterable[Sequence[Any]]) -> str:
    lines = [columns, [":--", *["--:"] * (len(columns) - 1)], *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def write(path: Path, blocks: Iterable[str]) -> None:
    """Paragraphs are wrapped; the file appears whole."""
    wrapped = (
        block.strip() if block[0] in "#|!" else textwrap.fill(block, 100, break_on_hyphens=False)
        for block in blocks
    )
    draft = path.with_suffix(".part")
    draft.write_text("\n\n".join(wrapped) + "\n", encoding="utf-8")
    draft.replace(path)
    print(f"Wrote {path}")
