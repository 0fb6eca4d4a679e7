"""What users may give where a number, a level or a list of sizes is asked for."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

# A number, or a formula as text.
NumberLike: TypeAlias = "int | float | Fraction | Decimal | np.number[Any] | str"

# A fitness value, or a formula in n for one.
LevelLike: TypeAlias = NumberLike

# One size, several, or a text such as "100,200" or "2..500".
Sizes: TypeAlias = "NumberLike | Iterable[NumberLike]"

# "float", "rational", or a number of certified digits.
Precision: TypeAlias = str | int
