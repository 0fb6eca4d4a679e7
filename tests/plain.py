"""One run, one offspring at a time, as the pseudo-code reads: the oracle of the fast simulator."""

import math


def mutate(rng, x, flips):
    y = list(x)
    for position in rng.sample(range(len(x)), flips):
        y[position] ^= 1
    return y


def binomial(rng, n, p, zero_flips="keep"):
    while not (flips := sum(rng.random() < p for _ in range(n))) and zero_flips == "resample":
        pass
    return max(flips, zero_flips == "shift")


def _string(rng, n):
    return [rng.randrange(2) for _ in range(n)]


def _cross(rng, x, y, bias):
    return [b if rng.random() < bias else a for a, b in zip(x, y)]


def mutation_only(rng, n, f, goal, draw_flips):
    x, time = _string(rng, n), 0
    while f(x) < goal:
        y, time = mutate(rng, x, draw_flips()), time + 1
        x = y if f(y) >= f(x) else x
    return time


def ollga(rng, n, f, goal, modified):
    x, lam, time = _string(rng, n), 1.0, 0
    while f(x) < goal:
        count, flips = math.floor(lam + 0.5), binomial(rng, n, lam / n, "resample" if modified else "keep")
        mutant = max((mutate(rng, x, flips) for _ in range(count)), key=f)
        children = [_cross(rng, x, mutant, 1 / lam) for _ in range(count)]
        time += count + sum(not modified or y not in (x, mutant) for y in children)
        y = max(children + [mutant] * modified, key=lambda y: (f(y), rng.random()))
        lam = max(lam / 1.5, 1) if f(y) > f(x) else min(lam * 1.5**0.25, n)
        x = y if f(y) >= f(x) else x
    return time


def greedy(rng, n, f, goal, modified):
    x, y, time, p = _string(rng, n), _string(rng, n), 0, (0.773581 if modified else 1.618034) / n
    while max(f(x), f(y)) < goal:
        x, y = (x, y) if f(x) >= f(y) else (y, x)
        best = [x, y] if f(x) == f(y) else [x, x]
        z = _cross(rng, *(best if modified else rng.choices(best, k=2)), 0.5)
        z = mutate(rng, z, binomial(rng, n, p, "resample" if modified and z in (x, y) else "keep"))
        time += not modified or z not in (x, y)
        if z not in (x, y) and f(z) >= f(y):
            x, y = rng.choice(best), z
    return time
