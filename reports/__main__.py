"""python -m reports: the report of Carvalho Pinto and Doerr, computed exactly."""

import argparse
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import markov
from reports import appendix, differences, figures, questions, tables
from reports.page import write
from reports.work import Work

INTRODUCTION = """\
# The report, computed exactly

Carvalho Pinto and Doerr's "Towards a More Practice-Aware Runtime Analysis of Evolutionary
Algorithms" studies nine algorithms by bounds and by 100 runs each. This page sets exact values
beside its results. `python -m reports` computes every number here, except those marked as quoted,
which are the authors'.

Time is the number of offspring evaluated, from a uniformly random start, with generations paid in
full and the initial points left out. The algorithms have their [default
parameters](../../docs/algorithms.md).
"""


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m reports", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small sizes only; needs --output")
    parser.add_argument("--output", type=Path, help="the folder to write (default: reports/reproduction)")
    options = parser.parse_args(arguments)
    if options.quick and not options.output:
        parser.error("--quick would replace the full report; give --output")
    folder = options.output or Path(__file__).with_name("reproduction")
    folder.mkdir(parents=True, exist_ok=True)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the workers share the cores
    with ThreadPoolExecutor() as threads, Work(options.quick) as work:
        parts = (questions, differences, figures, tables, appendix)
        sections = [future.result() for future in [threads.submit(part.section, work) for part in parts]]
    for name, (title, panels) in work.figures.items():
        markov.save_figure(folder / name, panels, title)
    write(folder / "README.md", [INTRODUCTION, *(block for section in sections for block in section)])


if __name__ == "__main__":
    main()
