"""Arrays of doubles with a separate exponent: 53 bits of precision, and no overflow or underflow.

The chance that the (1+1) EA jumps 200 bits at n=1000 is about 1e-600. A double would hold that as 0, and the
chain would seem to have a trap. Here it is a mantissa of about 1 and an exponent of about -2000.
"""

from collections.abc import Callable, Collection, Iterable
from fractions import Fraction
from types import EllipsisType
from typing import NoReturn, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

ZERO_EXPONENT = -(2**29)  # it is below every other, so a zero never sets the scale of a sum
_SAFE_FACTORS = 512  # this many mantissas can be multiplied without underflow
LEAST_LOG = -700  # below this, `exp` is about to underflow in doubles

Operand: TypeAlias = "Wide | ArrayLike"
_Axis: TypeAlias = int | slice | np.ndarray | list[int] | EllipsisType | None
_Index: TypeAlias = _Axis | tuple[_Axis, ...]


class Wide:
    """`mantissa * 2**exponent`, with the part of numpy's interface that the derivations use.

    The two arrays have one shape. The size of a mantissa lies in [0.5, 1), unless it is 0.
    """

    __slots__ = ("exponent", "mantissa")
    __array_ufunc__ = None  # so that numpy leaves `array * wide` to `__rmul__`

    def __init__(self, mantissa: np.ndarray, exponent: np.ndarray) -> None:
        self.mantissa = mantissa
        self.exponent = exponent

    # From and to other numbers

    @staticmethod
    def of(values: Operand, exponent: int | np.ndarray = 0) -> "Wide":
        """Doubles times 2**exponent. What is wide already comes back as it is."""
        if isinstance(values, Wide):
            return values
        mantissa, shift = np.frexp(np.asarray(values, dtype=float))
        shift = np.asarray(shift)
        shift += exponent
        shift[mantissa == 0] = ZERO_EXPONENT
        return Wide(mantissa, shift)

    @staticmethod
    def of_fractions(values: Iterable[Fraction]) -> "Wide":
        """Each is brought near 1 by a power of two before it is rounded."""
        scaled = []
        shifts = []
        for value in values:
            top = value.numerator
            bottom = value.denominator
            shift = top.bit_length() - bottom.bit_length()
            scaled.append(top / (bottom << shift) if shift > 0 else (top << -shift) / bottom)
            shifts.append(shift)
        return Wide.of(scaled, np.array(shifts, dtype=np.int32))

    @staticmethod
    def exp(values: np.ndarray) -> "Wide":
        """e to the power of doubles that are at most 0."""
        values = np.maximum(values, ZERO_EXPONENT // 8)  # stays well above the exponent of zero
        twos = np.where(values < LEAST_LOG, np.rint(values / np.log(2.0)), 0)
        return Wide.of(np.exp(values - twos * np.log(2.0)), twos.astype(np.int32))

    def floats(self, shift: int = 0) -> np.ndarray:
        """The nearest doubles to the values times 2**shift. They are 0 or inf when out of range."""
        with np.errstate(over="ignore"):
            return np.asarray(np.ldexp(self.mantissa, self.exponent + shift))

    def fraction(self) -> Fraction:
        """The exact value of a single number."""
        mantissa = Fraction(float(self.mantissa))
        if not mantissa:
            return mantissa
        return mantissa * Fraction(2) ** int(self.exponent)

    def log10(self) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.asarray(np.log10(self.mantissa) + self.exponent * np.log10(2.0))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NoReturn:
        raise TypeError("call floats() to leave the wide range")

    # Shapes and indexing

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(np.shape(self.mantissa))

    @property
    def T(self) -> "Wide":
        return Wide(self.mantissa.T, self.exponent.T)

    def transpose(self, *axes: int) -> "Wide":
        return Wide(self.mantissa.transpose(axes), self.exponent.transpose(axes))

    def reshape(self, *shape: int) -> "Wide":
        return Wide(self.mantissa.reshape(shape), self.exponent.reshape(shape))

    def copy(self) -> "Wide":
        return Wide(self.mantissa.copy(), self.exponent.copy())

    def __len__(self) -> int:
        return len(self.mantissa)

    def __getitem__(self, index: _Index) -> "Wide":
        return Wide(self.mantissa[index], self.exponent[index])

    def __setitem__(self, index: _Index, value: Operand) -> None:
        value = Wide.of(value)
        self.mantissa[index] = value.mantissa
        self.exponent[index] = value.exponent

    def __array_function__(
        self,
        function: Callable[..., np.ndarray],
        types: Collection[type],
        args: tuple[np.ndarray, ...],
        kwargs: dict[str, int],
    ) -> "Wide":
        """numpy hands over its functions here. Those that only pick or join entries are supported."""
        if function is np.where:
            mask = args[0]
            yes = Wide.of(args[1])
            no = Wide.of(args[2])
            return Wide(np.where(mask, yes.mantissa, no.mantissa), np.where(mask, yes.exponent, no.exponent))
        if function in (np.concatenate, np.stack):
            parts = [Wide.of(part) for part in args[0]]
            axis = kwargs.get("axis", 0)
            mantissa = function([part.mantissa for part in parts], axis=axis)
            exponent = function([part.exponent for part in parts], axis=axis)
            return Wide(mantissa, exponent)
        raise TypeError(f"numpy's {function.__name__} does not take wide numbers")

    # Arithmetic

    def __add__(self, other: Operand) -> "Wide":
        other = Wide.of(other)
        top = np.maximum(self.exponent, other.exponent)
        total = np.ldexp(self.mantissa, self.exponent - top) + np.ldexp(other.mantissa, other.exponent - top)
        return Wide.of(total, top)

    __radd__ = __add__

    def __neg__(self) -> "Wide":
        return Wide(-self.mantissa, self.exponent)

    def __sub__(self, other: Operand) -> "Wide":
        return self + -Wide.of(other)

    def __rsub__(self, other: Operand) -> "Wide":
        return -self + other

    def __mul__(self, other: Operand) -> "Wide":
        other = Wide.of(other)
        return Wide.of(self.mantissa * other.mantissa, self.exponent + other.exponent)

    __rmul__ = __mul__

    def __truediv__(self, other: Operand) -> "Wide":
        other = Wide.of(other)
        return Wide.of(self.mantissa / other.mantissa, self.exponent - other.exponent)

    def __rtruediv__(self, other: Operand) -> "Wide":
        return Wide.of(other) / self

    def __pow__(self, power: ArrayLike) -> "Wide":
        """Whole powers, with one rounding for every `_SAFE_FACTORS` factors."""
        rounds, rest = np.divmod(power, _SAFE_FACTORS)
        result = self._short_power(rest)
        if np.any(rounds):
            result = result * self._short_power(_SAFE_FACTORS) ** rounds
        return result

    def _short_power(self, power: int | np.ndarray) -> "Wide":
        exponent = np.asarray(self.exponent, dtype=np.int64) * power
        exponent = np.maximum(exponent, ZERO_EXPONENT // 4)  # stays well above the exponent of zero
        return Wide.of(self.mantissa**power, exponent)

    def __matmul__(self, other: "Wide") -> "Wide":
        """For matrices, or stacks of them."""
        total = self[..., :1] * other[..., :1, :]
        for inner in range(1, self.shape[-1]):
            total = total + self[..., inner : inner + 1] * other[..., inner : inner + 1, :]
        return total

    def sqrt(self) -> "Wide":
        return Wide.of(np.sqrt(np.ldexp(self.mantissa, self.exponent % 2)), self.exponent // 2)

    def sum(self, axis: int | None = None) -> "Wide":
        top = np.max(self.exponent, axis=axis, keepdims=True, initial=ZERO_EXPONENT)
        aligned = np.ldexp(self.mantissa, self.exponent - top)
        return Wide.of(aligned.sum(axis), np.squeeze(top, axis))

    def cumsum(self, axis: int = 0) -> "Wide":
        """Each entry holds the sum of the last `reach` values, and each pass doubles that reach."""
        assert axis == 0
        total = self.copy()
        reach = 1
        while reach < len(total):
            total[reach:] = total[reach:] + total[:-reach]
            reach *= 2
        return total

    def cumprod(self, axis: int = 0) -> "Wide":
        """In parts that are too short for their mantissas to underflow."""
        assert axis == 0
        result = self.copy()
        so_far = Wide.of(1.0)
        for first in range(0, len(self), _SAFE_FACTORS):
            part = slice(first, first + _SAFE_FACTORS)
            mantissa = self.mantissa[part].cumprod(0) * so_far.mantissa
            exponent = self.exponent[part].cumsum(0, dtype=np.int64) + so_far.exponent
            products = Wide.of(mantissa, exponent)
            result[part] = products
            so_far = products[-1]
        return result
