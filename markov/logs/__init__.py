"""Run files in and out: IOHprofiler logs, tables and printed output. The statistics are in `evidence`.

A user's runs go through three steps.

1. `sources.py` opens them. A format that fixes its meaning gives `Found` runs at once. All else becomes a
   table of text.

       IOHprofiler      ioh_read.py, over ioh_index.py and ioh_data.py; ioh_write.py writes the format
       moptipy          moptipy.py
       printed output   patterns.py and lists.py; sentences.py offers a pattern where none was given
       data in Python   frames.py
       containers       archive.py and workbook.py; pooling.py tells which files belong together

2. `reading.py` makes sets of runs. A table loses its `summaries.py`, is laid out by `layout.py` by the
   names in `columns.py`, cut into sets by
   `grouping.py` and `tables.py`, and read by `table_set.py`. `wanted.py` decides which problem each set is
   on. Whatever has to be guessed on the way is in `guesses/`, so a source can have several *readings*.
3. `checking.py` holds a claim against the first reading, and before it refutes it, against the others.

In the code, a table's *times* are its counts of evaluations or generations, and its *values* are the fitness
or what stands for it.

Readers take a list of `notes`, and append a sentence to it for whatever they skip.
"""
