"""The law of a hitting time (`distribution.py`), and that of the fitness after a fixed budget (`budget.py`).

Both follow the chain over time, in the ticks of `clock.py`. `method.py` says what a way to do that must
answer, and `choice.py` picks one. `reports/methods.md` times each against the next best.

| Method         | It serves                                                         |
|----------------|-------------------------------------------------------------------|
| `stepping.py`  | any chain, up to moderate times                                   |
| `squaring.py`  | any time, in a chain of up to a few thousand states               |
| `transform.py` | the time to a target in a long band chain, far into its tails     |
| `leaping.py`   | the fitness after a budget in a long band chain                   |
| `bulk.py`      | the ordinary quantiles of a large sparse chain, such as a GA's    |

`rough.py` thins a large chain for the questions that need no far tail. `records.py` follows the best level so
far, where the level can fall.

`dominance.py` compares two laws at the `times.py`. All methods above work in doubles, so ties go to
`precise.py`, which steps in fractions or balls.
"""
