"""What users may give where a number, a level or a list of sizes is asked for."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

# A fitness value: an `int`, or a `Fraction` where it is not whole.
Level: TypeAlias = int | Fraction

# A number, or a formula as text.
NumberLike: TypeAlias = "int | float | Fraction | Decimal | np.number[Any] | str"

# A fitness value, or a formula in n for one.
LevelLike: TypeAlias = NumberLike

# A number for each key, such as a value for each level or a chance for each number of flips. The keys are
# left open because a type checker takes no dict with `int` keys for one whose keys may also be fractions.
NumbersByKey: TypeAlias = "Mapping[Any, NumberLike]"

# A number for each level: by level, or in a sequence that begins at level 0.
NumbersByLevel: TypeAlias = "NumbersByKey | Iterable[NumberLike]"

# One size, several, or a text such as "100,200" or "2..500".
Sizes: TypeAlias = "NumberLike | Iterable[NumberLike]"

# "float", "rational", or a number of certified digits.
Precision: TypeAlias = str | int
