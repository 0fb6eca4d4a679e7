"""The size at which one algorithm overtakes another."""

from collections.abc import Callable


def first_positive(lead: Callable[[int], float], low: int, high: int) -> int:
    """An n whose lead is positive, while that of n - 1 is not. The lead must be positive at `high`,
    and not at `low`.

    A lead is nearly linear in ln n, so secants need far fewer chains than a bisection does.
    """
    while high - low > 1:
        share = lead(low) / (lead(low) - lead(high))
        guess = round(low * (high / low) ** share)
        guess = min(max(guess, low + 1), high - 1)
        if lead(guess) > 0:
            high = guess
        else:
            low = guess
    return high
