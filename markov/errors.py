"""Refusals. Each message is one line that names the cause and the way out."""

from collections.abc import Iterable


class MarkovError(ValueError):
    """Bad input, or a request that is refused."""


class TooLarge(MarkovError):
    """The request needs more memory or time than the limits allow."""


class NoExactChain(MarkovError):
    """No exact chain is within reach for this algorithm on this problem."""


def unknown(kind: str, name: str, known: Iterable[str]) -> MarkovError:
    """The error for a name that is not in a list, with the nearest one as a suggestion."""
    import difflib

    names = list(known)
    close = difflib.get_close_matches(name.lower(), names, n=1)
    hint = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(names)}"
    return MarkovError(f"unknown {kind} {name[:60]!r}; {hint}")
