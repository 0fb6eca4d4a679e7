"""Arrays of doubles with a separate exponent: 53 bits of precision and no overflow."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, cast

import numpy as np

_ZERO = -(2**29)  # the exponent of zero, below every other
_SAFE_FACTORS = 512  # this many mantissas multiply without underflow


class Wide:
    """`mantissa * 2**exponent`, with the part of numpy's interface that the derivations use."""

    __slots__ = ("exponent", "mantissa")
    __array_ufunc__ = None

    def __init__(self, mantissa: Any, exponent: Any) -> None:
        self.mantissa, self.exponent = mantissa, exponent

    @staticmethod
    def of(values: Any, exponent: Any = 0) -> "Wide":
        if isinstance(values, Wide):
            return values
        mantissa, shift = np.frexp(np.asarray(values, dtype=float))
        shift = np.asarray(shift)
        shift += exponent
        shift[mantissa == 0] = _ZERO
        return Wide(mantissa, shift)

    @staticmethod
    def of_fractions(values: Iterable[Fraction]) -> "Wide":
        pairs = [(v.numerator, v.denominator) for v in values]
        shifts = [a.bit_length() - b.bit_length() for a, b in pairs]
        scaled = [a / (b << s) if s > 0 else (a << -s) / b for (a, b), s in zip(pairs, shifts)]
        return Wide.of(scaled, np.array(shifts, dtype=np.int32))

    @staticmethod
    def exp(values: np.ndarray) -> "Wide":
        """Of doubles that are at most 0."""
        values = np.maximum(values, _ZERO // 8)
        twos = np.where(values < -700, np.rint(values / np.log(2.0)), 0)
        return Wide.of(np.exp(values - twos * np.log(2.0)), twos.astype(np.int32))

    def floats(self, shift: int = 0) -> np.ndarray:
        """The nearest doubles to the values times 2**shift: 0 or inf when out of range."""
        with np.errstate(over="ignore"):
            return np.asarray(np.ldexp(self.mantissa, self.exponent + shift))

    def fraction(self) -> Fraction:
        mantissa = Fraction(float(self.mantissa))
        return mantissa * Fraction(2) ** int(self.exponent) if mantissa else mantissa

    def log10(self) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.asarray(np.log10(self.mantissa) + self.exponent * np.log10(2.0))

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

    def __getitem__(self, index: Any) -> "Wide":
        return Wide(self.mantissa[index], self.exponent[index])

    def __setitem__(self, index: Any, value: Any) -> None:
        value = Wide.of(value)
        self.mantissa[index], self.exponent[index] = value.mantissa, value.exponent

    def __add__(self, other: Any) -> "Wide":
        other = Wide.of(other)
        top = np.maximum(self.exponent, other.exponent)
        return Wide.of(
            np.ldexp(self.mantissa, self.exponent - top) + np.ldexp(other.mantissa, other.exponent - top), top
        )

    __radd__ = __add__

    def __neg__(self) -> "Wide":
        return Wide(-self.mantissa, self.exponent)

    def __sub__(self, other: Any) -> "Wide":
        return self + -Wide.of(other)

    def __rsub__(self, other: Any) -> "Wide":
        return cast("Wide", -self + other)

    def __mul__(self, other: Any) -> "Wide":
        other = Wide.of(other)
        return Wide.of(self.mantissa * other.mantissa, self.exponent + other.exponent)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> "Wide":
        other = Wide.of(other)
        return Wide.of(self.mantissa / other.mantissa, self.exponent - other.exponent)

    def __rtruediv__(self, other: Any) -> "Wide":
        return Wide.of(other) / self

    def __pow__(self, power: Any) -> "Wide":
        """Whole powers, with one rounding for every 512 factors."""
        rounds, rest = np.divmod(power, _SAFE_FACTORS)
        result = self._short_power(rest)
        return result * self._short_power(_SAFE_FACTORS) ** rounds if np.any(rounds) else result

    def _short_power(self, power: Any) -> "Wide":
        exponent = np.asarray(self.exponent, dtype=np.int64) * power
        return Wide.of(self.mantissa**power, np.maximum(exponent, _ZERO // 4))

    def __matmul__(self, other: "Wide") -> "Wide":
        total = self[..., :1] * other[..., :1, :]
        for inner in range(1, self.shape[-1]):
            total = total + self[..., inner : inner + 1] * other[..., inner : inner + 1, :]
        return total

    def __array__(self, *arguments: Any, **options: Any) -> np.ndarray:
        raise TypeError("call floats() to leave the wide range")

    def sqrt(self) -> "Wide":
        return Wide.of(np.sqrt(np.ldexp(self.mantissa, self.exponent % 2)), self.exponent // 2)

    def sum(self, axis: int | None = None) -> "Wide":
        top = np.max(self.exponent, axis=axis, keepdims=True, initial=_ZERO)
        return Wide.of(np.ldexp(self.mantissa, self.exponent - top).sum(axis), np.squeeze(top, axis))

    def cumsum(self, axis: int = 0) -> "Wide":
        assert axis == 0
        total, reach = self.copy(), 1
        while reach < len(total):
            total[reach:] = total[reach:] + total[:-reach]
            reach *= 2
        return total

    def cumprod(self, axis: int = 0) -> "Wide":
        assert axis == 0
        result, carry = self.copy(), Wide.of(1.0)
        for first in range(0, len(self), _SAFE_FACTORS):
            part = self[first : first + _SAFE_FACTORS]
            exponent = part.exponent.cumsum(0, dtype=np.int64) + carry.exponent
            part = Wide.of(part.mantissa.cumprod(0) * carry.mantissa, exponent)
            result[first : first + _SAFE_FACTORS], carry = part, part[-1]
        return result

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function is np.where:
            mask, yes, no = args[0], Wide.of(args[1]), Wide.of(args[2])
            return Wide(np.where(mask, yes.mantissa, no.mantissa), np.where(mask, yes.exponent, no.exponent))
        if function in (np.concatenate, np.stack):
            parts = [Wide.of(part) for part in args[0]]
            return Wide(
                function([part.mantissa for part in parts], **kwargs),
                function([part.exponent for part in parts], **kwargs),
            )
        return NotImplemented
