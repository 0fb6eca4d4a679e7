"""Run files in and out: IOHprofiler logs and tables. The statistics are in `evidence`.

`reading.py` tells the format and calls its reader. Each reader returns a list of `Found`: runs under the
names that their file gives. `wanted.py` then decides which problem each is on.

    IOHprofiler   ioh_read.py, over ioh_index.py and ioh_data.py; ioh_write.py writes the format
    moptipy       moptipy.py
    tables        tables.py, over summaries.py, columns.py, layout.py and grouping.py

`archive.py` and `workbook.py` get at the text, and `design.py` tells settings from outcomes.
Readers take a list of `notes`, and append a sentence to it for whatever they skip.
"""
