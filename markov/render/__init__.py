"""Answers as text, JSON, CSV, LaTeX, Markdown and figures.

A command's result first becomes an `Answer` (see `answer.py`), which knows no format. The function that
builds it is named for the command, as `exact_answer` is, and has a helper for each part: the headline, the
tables, the data, the panels and the notes. `formats.py` then writes any answer in any format.
"""
