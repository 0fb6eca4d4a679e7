"""Every question that a table leaves open, with its candidate answers.

Each question is a function that lists the answers which are plausible for this table, the likeliest first.
Each answer carries the options by which the user could have given it. A reader takes the first, and the
`Guesser` of `choice.py` remembers the others. `check` tries those before it refutes anything.

    columns.py   Which column holds the times, and which the fitness?
    rows.py      Is each row a run, or are the rows the traces of runs?
                 Is this column a setting, or data?
    counts.py    Is the initial point counted?
                 Are the times evaluations or generations?
                 Were runs stopped at the largest time? Were those stopped that have no row?
                 Is the value of a stopped run its fitness, or its distance to the optimum?

An answer is left out where the table rules it out. That keeps a wrong claim from passing under a reading that
nobody meant. `design.py` helps to tell settings from outcomes.
"""
