"""Long columns are worked on in parts, which spares temporary copies of their whole length."""

CHUNK = 2**16


def chunks(first: int, end: int) -> list[slice]:
    """Consecutive slices that cover the indices from `first` up to `end`."""
    return [slice(at, min(at + CHUNK, end)) for at in range(first, end, CHUNK)]
