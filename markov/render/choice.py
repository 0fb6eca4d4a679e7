"""Which few rows of a long table are shown, unless the user chooses others."""

import numpy as np

_MOST_LOOKED_AT = 10**6


def evenly_spread(length: int, how_many: int = 10) -> list[int]:
    """Places in a list, from its first to its last."""
    if not length:
        return []
    return sorted({round(i * (length - 1) / (how_many - 1)) for i in range(how_many)})


def chosen_levels(log_mean: np.ndarray, how_many: int = 12) -> list[int]:
    """Places in a profile, given log10 of its means. They are spread evenly along the curve of the mean
    against the level, from where it begins to rise to the top. So they are closer where it is steep."""
    top = len(log_mean) - 1
    if top < how_many:
        return list(range(min(top, 1), top + 1))
    if top > _MOST_LOOKED_AT:  # the choice is as good from every so many, which spares long copies
        stride = 10 ** int(np.log10(top / _MOST_LOOKED_AT) + 1)
        chosen = chosen_levels(np.append(log_mean[:-1:stride], log_mean[-1]), how_many)
        return [min(place * stride, top) for place in chosen]
    height = _relative_means(log_mean)
    has_risen = (log_mean > -0.3) | (height > 0.01)  # to half an evaluation, or to 1% of the highest mean
    first = max(1, min(int(np.argmax(has_risen)), top - how_many + 1))

    # The length of the curve up to each level is taken to be its rise plus its run.
    length = height[first:]
    length += np.linspace(0, 1, top + 1 - first) - height[first]
    places = first + np.searchsorted(length, np.linspace(0, length[-1], how_many)[:-1])
    return sorted({*_round_numbers(places, top).tolist(), top})


def _relative_means(log_mean: np.ndarray) -> np.ndarray:
    """As shares of the highest finite one. A mean that is infinite or not given counts as the highest. The
    work is done in place, since a profile may be long."""
    height: np.ndarray = log_mean - log_mean.max(initial=-400, where=np.isfinite(log_mean))
    np.minimum(height, 0, out=height)
    np.power(10, height, out=height)
    height[np.isnan(height)] = 1
    return height


def _round_numbers(places: np.ndarray, top: int) -> np.ndarray:
    """Each place is rounded to a power of ten that is at most half of the gap to the next place."""
    gaps = np.minimum(np.diff(places, append=top), top - places)
    units = 10 ** np.log10(np.maximum(gaps / 2, 1)).astype(int)
    return np.asarray(np.clip(np.rint(places / units).astype(int) * units, 1, top))
