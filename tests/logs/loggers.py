"""Runs, logged as other programs do it."""

import io
import random
import zipfile

import ioh
import plain


def ioh_runs(
    folder, n, runs, offspring, *, function=1, instance=1, zeros=False, budget=10**6, name="mine", **logger
):
    """A user's own loop, logged by the real `ioh` package."""
    rng, problem = random.Random(1), ioh.get_problem(function, instance, n, ioh.ProblemClass.PBO)
    log = ioh.logger.Analyzer(root=str(folder), folder_name="data", algorithm_name=name, **logger)
    problem.attach_logger(log)
    for _ in range(runs):
        x = [0 if zeros else rng.randrange(2) for _ in range(n)]
        best = problem(x)
        while not problem.state.optimum_found and problem.state.evaluations < budget:
            if (value := problem(y := offspring(rng, x))) >= best:
                x, best = y, value
        problem.reset()
    log.close()
    return folder / "data"


def ea(zero_flips="keep", c=1):
    return lambda rng, x: plain.mutate(rng, x, plain.binomial(rng, len(x), c / len(x), zero_flips))


LOOPS = {
    "rls": lambda rng, x: plain.mutate(rng, x, 1),
    "ea": ea(),
    "ea-resample": ea("resample"),
    "ea-shift": ea("shift"),
}


RUNS = [[(1, 2), (3, 3), (9, 4)], [(1, 1), (2, 3)]]


def legacy(folder, value=lambda f: f, info="funcId = 1, DIM = 4, algId = 'a, b'"):
    (folder / "d").mkdir(parents=True)
    (folder / "x.info").write_text(
        f"{info}\n%\nd\\x.dat, 1:9|{value(4)}\n{info}\n%\nd\\x.dat, 1:20|{value(3)}"
    )
    header = '"function evaluation" "current f(x)" "best-so-far f(x)" "No parameters"\r\n'
    rows = (
        header + "".join(f"{t}\t+{value(f)}.00000e+000\t+{value(f)}.00000e+000\r\n" for t, f in run)
        for run in RUNS
    )
    (folder / "d/x.dat").write_bytes("".join(rows).encode())
    return folder


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()
