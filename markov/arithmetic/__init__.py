"""Number systems. A derivation is written once, on arrays, and runs in any of them.

| Arithmetic  | A number is                           | It serves                                   |
|-------------|---------------------------------------|---------------------------------------------|
| `FLOAT`     | a double                              | most requests                               |
| `WIDE`      | a double with an exponent of its own  | chances and times beyond 1e-308 and 1e308   |
| `Rationals` | a fraction                            | `--precision rational`                      |
| `Balls`     | a midpoint and a radius               | `--precision 50`, with certified digits     |

The last two are in `exact.py`. They are imported where they are used, since FLINT is slow to load.
"""

from markov.arithmetic.systems import (
    FLOAT,
    WIDE,
    Arithmetic,
    Array,
    Ball,
    Indeterminate,
    OutOfRange,
    Real,
    as_array,
    to_fraction,
)
from markov.arithmetic.wide import Wide

__all__ = [
    "FLOAT",
    "WIDE",
    "Arithmetic",
    "Array",
    "Ball",
    "Indeterminate",
    "OutOfRange",
    "Real",
    "Wide",
    "as_array",
    "to_fraction",
]
