"""Every question that a table leaves open, with its candidate answers.

Each question is a function that lists the answers which are plausible for this table, the likeliest first.
An answer is a word of `--assume`, or an `Answer` that carries its texts for `--column`. So the user could
have given each of them. A reader takes the first, and the `Guesser` of `choice.py` remembers the others as
*doubts*. `check` tries those before it refutes anything.

    roles.py    Which column holds the times, and which the fitness?
    rows.py     Is each row a run, or are the rows the traces of runs?
                Is this column a setting, or data?
    counts.py   Is the initial point counted?
                Are the times evaluations or generations?
                Were runs stopped at the largest time? Were those stopped that have no time?
                Has the optimum a row?
                Is the value of a stopped run its fitness, or its distance to the optimum?

Take the runtimes 53, 76 and 64 under the header `time`. The first reading takes them for evaluations without
the initial point, and leaves two doubts. So there are three other readings: `--count-initial`,
`--assume generations`, and both.

An answer is left out where the table rules it out. That keeps a wrong claim from passing under a reading that
nobody meant. `design.py` helps to tell settings from outcomes.
"""
