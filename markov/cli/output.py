"""Where an answer goes, and in which format."""

import re
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Option

from markov.cli import account, progress
from markov.cli.messages import shown_warnings
from markov.cli.options import Text
from markov.errors import MarkovError, unknown
from markov.figures import check_figure, save_figure
from markov.files import check_writable, write_whole
from markov.render.answer import Answer
from markov.render.formats import FORMATS
from markov.render.terminal import for_terminal

_FORMAT_OF_ENDING = {".json": "json", ".csv": "csv", ".tex": "latex", ".md": "markdown"}
# The options that suit only some formats. The last format of each is the one that a refusal suggests.
_FORMATS_FOR_OPTION = {
    "rows": ("table", "latex", "markdown"),
    "caption": ("latex", "markdown"),
    "label": ("latex",),
}

_Format = Annotated[Text, Option(metavar="KIND", help="table, json, csv, latex or markdown.")]
_File = Annotated[Path | None, Option(metavar="FILE", help="Write here; its ending sets the format.")]
_Plot = Annotated[Path | None, Option(metavar="FILE", help="Also draw a figure: .png, .pdf or .svg.")]
Paper = Annotated[bool, Option("--paper", help="The figure for a paper: one column wide, no title.")]
Rows = Annotated[Text, Option(metavar="LIST", help="The table's levels or sizes: 10,20..90..10 or all.")]
Caption = Annotated[Text, Option(metavar="TEXT", help="For a LaTeX or Markdown table.")]
Label = Annotated[Text, Option(metavar="KEY", help="For a LaTeX table.")]


@dataclass(frozen=True)
class Output:
    """The group of options that say where the answer goes. Bad ones are refused at once, before the work."""

    format: _Format = None
    output: _File = None
    plot: _Plot = None
    paper: Paper = False
    rows: Rows = None
    caption: Caption = None
    label: Label = None

    def __post_init__(self) -> None:
        self._check_style()
        self._check_files()

    @property
    def kind(self) -> str:
        """The format that was asked for, or else that of the file's ending, or else a table."""
        if self.format:
            return self.format.lower()
        ending = self.output.suffix.lower() if self.output else ""
        return _FORMAT_OF_ENDING.get(ending, "table")

    def _check_style(self) -> None:
        if self.kind not in FORMATS:
            raise unknown("format", self.kind, FORMATS)
        for option, kinds in _FORMATS_FOR_OPTION.items():
            if getattr(self, option) is not None and self.kind not in kinds:
                raise MarkovError(
                    f"--{option} does not apply to the format {self.kind}", f"add --format {kinds[-1]}"
                )
        if self.label and not re.fullmatch(r"[\w:./+-]+", self.label, re.ASCII):
            raise MarkovError("a label takes letters, digits and :._-/+", "write it as tab:onemax")
        if self.paper and not self.plot:
            raise MarkovError("--paper is a style of figure", "add --plot FILE")

    def _check_files(self) -> None:
        if self.output:
            check_writable(self.output)
        if self.plot:
            check_figure(self.plot)
        if self.output and self.plot and self.plot.resolve() == self.output.resolve():
            raise MarkovError("--plot and --output name the same file", "give two names")


def emit(answer: Answer, out: Output) -> int:
    """Write the answer and its figure, and return the command's exit status."""
    if out.plot and not answer.panels:
        raise MarkovError("this answer has no figure", "leave --plot out")
    if out.rows is not None:
        _choose_rows(answer, out.rows)
    answer.notes = [*answer.notes, *_further_notes(answer, out)]
    answer.caption = out.caption or ""
    answer.label = out.label or ""
    panels = answer.panels() if out.plot and answer.panels else []  # now, while the limits still hold
    write(FORMATS[out.kind](answer), out.output)
    if out.plot:
        save_figure(out.plot, panels, answer.title, _facts_for_the_figure(answer), paper=out.paper)
    if out.kind == "csv":  # which has no place for notes
        if answer.rows_lack_the_verdict:
            print(answer.headline, file=sys.stderr)
        for note in answer.notes:
            print(note, file=sys.stderr)
    return answer.status


def _choose_rows(answer: Answer, rows: str) -> None:
    if not any(table.row for table in answer.tables):
        raise MarkovError("this answer has no levels or sizes to choose from", "leave --rows out")
    answer.tables = [table.chosen(rows) for table in answer.tables]


def _further_notes(answer: Answer, out: Output) -> list[str]:
    """The warnings, unless the notes will be read right below them, and the caption of a paper's figure."""
    notes = []
    notes_go_to_the_screen = out.kind == "csv" or (out.kind == "table" and not out.output)
    if not notes_go_to_the_screen:
        notes += [f"Warning: {text}." for text in shown_warnings]
    if out.paper and out.kind != "latex":
        caption = _facts_for_the_figure(answer)
        if answer.title:
            caption = f"{answer.title}; {caption}"
        notes.append(f"Caption for {out.plot}: {caption}.")
    return notes


def _facts_for_the_figure(answer: Answer) -> str:
    """In one line, without the algorithms' definitions, and without the problem, which the title has."""
    parts = []
    for name, text in answer.facts:
        if name == "algorithm":
            name_and_settings, _, _ = text.partition(": ")
            parts.append(name_and_settings)
        elif name != "problem":
            parts.append(f"{name}: {text}")
    return "; ".join(parts)


def write(text: str, path: Path | None) -> None:
    """To the file, or else to stdout. The command's work is over from here on."""
    account.close()
    progress.clear()
    if path:
        write_whole(path, text)
        return
    try:
        sys.stdout.write(for_terminal(text, sys.stdout.encoding))
        sys.stdout.flush()
    except BrokenPipeError:
        pass  # the reader has seen enough, as `head` does
    except OSError as error:
        raise MarkovError(f"cannot write the output: {error.strerror}", "send it elsewhere") from None
