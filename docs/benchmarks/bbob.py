"""The share of BBOB targets that auto and its peers reach.

    python bbob.py --dims 10 --budgets 100 1000 10000
    python bbob.py --dims 5 --budgets 0 --solvers auto scipy
    python bbob.py --solvers auto auto:without=axes

Needs the packages ioh, cma, minionpy and nlopt. Runs are kept in --results, and not made twice.
"""

import argparse
import contextlib
import csv
import itertools
from functools import partial
from pathlib import Path

import numpy as np
import scipy.optimize
from bbob_trial import FUNCTIONS, Trial
from threadpoolctl import threadpool_limits

import sklde


def solve_sklde(trial, method, options):
    sklde.minimize(
        trial,
        bounds=trial.bounds,
        method=method,
        options=options,
        max_evals=trial.left,
        rng=trial.rng,
    )


def solve_scipy(trial):
    limit = {"maxiter": max(trial.left // (15 * trial.dim) - 1, 0)} if trial.budget else {}
    scipy.optimize.differential_evolution(trial, trial.bounds, seed=trial.rng, **limit)


def cma_options(trial):
    return {"bounds": [-5, 5], "verbose": -9, "seed": int(trial.rng.integers(1, 2**31))}


def solve_pycma(trial):
    import cma

    options = cma_options(trial)
    cma.fmin2(trial, lambda: trial.rng.uniform(-4, 4, trial.dim), 2, options, restarts=9)


def solve_lq_cma_es(trial):
    import cma

    options = cma_options(trial)
    cma.fmin_lq_surr2(trial, lambda: trial.rng.uniform(-4, 4, trial.dim), 2, options, restarts=9)


def solve_bobyqa(trial):
    """It does best from near the centre, so only its restarts begin anywhere."""
    import nlopt

    solver, reach = nlopt.opt(nlopt.LN_BOBYQA, trial.dim), 5 if trial.spent else 1
    solver.set_lower_bounds(-5)
    solver.set_upper_bounds(5)
    solver.set_initial_step(2)
    solver.set_xtol_abs(1e-9)

    def objective(point, _):
        value = trial.without_raising(point)
        if trial.is_finished:
            solver.force_stop()
        return value

    solver.set_min_objective(objective)
    with contextlib.suppress(nlopt.RoundoffLimited, nlopt.ForcedStop):
        solver.optimize(trial.rng.uniform(-reach, reach, trial.dim))


def solve_in_rounds(trial, size):
    optimizer = sklde.Optimizer(trial.bounds, max_evals=trial.left, rng=trial.rng)
    while not optimizer.done:
        points = optimizer.ask(size)
        optimizer.tell(points, [trial(point) for point in points])


def solve_until_stopped(trial):
    sklde.minimize(trial, bounds=trial.bounds, max_time=3600, rng=trial.rng)


def solve_minion(trial):
    import minionpy

    def batch(points):
        return [trial.without_raising(point) for point in points]

    seed, budget = int(trial.rng.integers(2**31)), max(trial.left, 20 * trial.dim)
    minionpy.Minimizer(batch, trial.bounds, algo="LSHADE", maxevals=budget, seed=seed).optimize()


PEERS = {
    "scipy": solve_scipy,
    "pycma": solve_pycma,
    "minion-lshade": solve_minion,
    "bobyqa": solve_bobyqa,
    "lq-cma-es": solve_lq_cma_es,
}


def solver_named(name):
    """A peer, ask:16, stopped, or a method with at most one option: auto:without=axes+descent."""
    method, _, option = name.partition(":")
    if method == "ask":
        return partial(solve_in_rounds, size=int(option))
    if method == "stopped":
        return solve_until_stopped
    key, _, value = option.partition("=")
    options = {key: value.split("+")} if key else None
    return PEERS.get(name) or partial(solve_sklde, method=method, options=options)


def run_missing(cases, path):
    """Map (solver, dim, budget, function, instance) to (share of targets, evaluations)."""
    path.touch()
    with path.open("r+", newline="") as file:
        known = {
            (solver, *map(int, case)): (float(share), int(spent))
            for solver, *case, share, spent in csv.reader(file)
        }
        for case in cases:
            if case not in known:
                solver, dim, budget, function, instance = case
                trial = Trial(function, instance, dim, budget * dim or None)
                known[case] = trial.score(solver_named(solver)), trial.spent
                csv.writer(file).writerow([*case, *known[case]])
                file.flush()
    return known


def summary(runs, budget):
    """`runs` has shape (functions, instances, 2). The error is that of the mean over instances."""
    shares, spent = runs[..., 0], runs[..., 1]
    error = np.sqrt(shares.var(axis=1, ddof=1).sum() / shares.shape[1]) / len(shares)
    text = f"{shares.mean():.3f} ± {error:.3f}"
    return text if budget else f"{text}, mean {spent.mean():.0f}, median {np.median(spent):.0f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    add = parser.add_argument
    add("--solvers", nargs="+", default=["auto", *PEERS])
    add("--dims", nargs="+", type=int, default=[10])
    add("--budgets", nargs="+", type=int, default=[100, 1000], help="for each variable; 0 is none")
    add("--instances", nargs=2, type=int, default=[11, 15], metavar=("FIRST", "LAST"))
    add("--results", type=Path, default=Path("bbob.csv"))
    given = parser.parse_args()
    instances = range(given.instances[0], given.instances[1] + 1)
    columns = list(itertools.product(given.dims, given.budgets))
    cases = itertools.product(given.solvers, given.dims, given.budgets, FUNCTIONS, instances)
    with threadpool_limits(1):
        known = run_missing(cases, given.results)
    print("| |", " | ".join(f"D = {dim}, {budget} D" for dim, budget in columns), "|")
    print("|---" * (len(columns) + 1) + "|")
    for solver in given.solvers:
        cells = []
        for dim, budget in columns:
            runs = [[known[solver, dim, budget, f, i] for i in instances] for f in FUNCTIONS]
            cells.append(summary(np.array(runs), budget))
        print(f"| {solver} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
