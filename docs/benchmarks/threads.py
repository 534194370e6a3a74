"""How much sooner 16 threads reach an error than one does, on BBOB's unimodal functions at D = 10.

The objective sleeps, so two cores are enough. Needs the packages ioh and cma.
"""

import argparse
import contextlib
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import ioh
from threadpoolctl import threadpool_limits

import sklde

DIM, THREADS, MAX_EVALS = 10, 16, 20_000
UNIMODAL = [1, 2, 5, 6, 7, 10, 11, 12, 13, 14]


def solve_auto(objective, error, pool, seed):
    options = {"batch_size": THREADS} if pool else None
    sklde.minimize(
        objective,
        bounds=[(-5, 5)] * DIM,
        max_evals=MAX_EVALS,
        target=error,
        workers=pool or 1,
        options=options,
        rng=seed,
    )


def solve_pycma(objective, error, pool, seed):
    import cma

    options = {"bounds": [-5, 5], "verbose": -9, "seed": seed, "ftarget": error}
    options |= {"maxfevals": MAX_EVALS} | ({"popsize": THREADS} if pool else {})
    each = pool.map if pool else map
    cma.fmin2(
        None,
        [0] * DIM,
        2,
        options,
        restarts=9,
        parallel_objective=lambda points: list(each(objective, points)),
    )


SOLVERS = {"auto": solve_auto, "pycma": solve_pycma}


def sleepy(problem, seconds, x):
    time.sleep(seconds)
    return problem(x) - problem.optimum.y


def seconds_to_error(solve, function, threads, given):
    objective = partial(sleepy, ioh.get_problem(function, given.instance, DIM), given.seconds)
    with ThreadPoolExecutor(threads) if threads > 1 else contextlib.nullcontext() as pool:
        began = time.perf_counter()
        solve(objective, given.error, pool, function)
        return time.perf_counter() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--functions", type=int, nargs="+", default=UNIMODAL)
    parser.add_argument("--instance", type=int, default=11)
    parser.add_argument("--error", type=float, default=1e-3)
    parser.add_argument("--seconds", type=float, default=0.02, help="of sleep an evaluation")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    given = parser.parse_args()
    print(f"| Medians | Seconds, 1 thread | Seconds, {THREADS} | Speed-up |\n|---|---|---|---|")
    for name in given.solvers:
        solve = SOLVERS[name]
        with threadpool_limits(1):
            one, many = (
                [seconds_to_error(solve, function, threads, given) for function in given.functions]
                for threads in (1, THREADS)
            )
        gains = [a / b for a, b in zip(one, many, strict=True)]
        cells = (f"{statistics.median(column):.1f}" for column in (one, many, gains))
        print("|", " | ".join((name, *cells)), "|", flush=True)


if __name__ == "__main__":
    main()
