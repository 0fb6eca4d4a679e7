"""What some work costs in bytes and seconds. `costs.py` has the measured constants."""

from dataclasses import dataclass
from typing import Protocol


class Prices(Protocol):
    """Of one arithmetic."""

    number_bytes: float
    operation_seconds: float


@dataclass(frozen=True, kw_only=True)
class Cost:
    """What some work holds at its peak, and how long it takes. `numbers` and `operations` are those of the
    arithmetic in use, so what they come to depends on it. `bytes` and `seconds` come on top, in any.

    Costs add up, and a cost times a count is that of so many things.
    """

    numbers: float = 0
    operations: float = 0
    bytes: float = 0
    seconds: float = 0

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(
            numbers=self.numbers + other.numbers,
            operations=self.operations + other.operations,
            bytes=self.bytes + other.bytes,
            seconds=self.seconds + other.seconds,
        )

    def __mul__(self, count: float) -> "Cost":
        count = float(count)

        def times(part: float) -> float:
            return part * count if part else 0  # also for an infinite count

        return Cost(
            numbers=times(self.numbers),
            operations=times(self.operations),
            bytes=times(self.bytes),
            seconds=times(self.seconds),
        )

    def priced(self, arithmetic: Prices) -> "Cost":
        """The same in bytes and seconds alone."""
        return Cost(
            bytes=self.bytes + self.numbers * arithmetic.number_bytes,
            seconds=self.seconds + self.operations * arithmetic.operation_seconds,
        )


def peak(*steps: Cost) -> Cost:
    """Of steps that follow each other, and each let go of what they held."""
    return Cost(
        numbers=max(step.numbers for step in steps),
        operations=sum(step.operations for step in steps),
        bytes=max(step.bytes for step in steps),
        seconds=sum(step.seconds for step in steps),
    )
