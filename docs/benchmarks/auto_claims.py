"""What the default method does on problems that are not BBOB or CEC, as Markdown tables."""

import argparse

import numpy as np
from scipy.optimize import NonlinearConstraint
from scipy.stats import mannwhitneyu
from threadpoolctl import threadpool_limits

import sklde
from sklde import problems

N_DUEL_SEEDS = 15
ACCURACY = 1e-6
EFFORT = "Budget", "Solved", "Median evaluations", "Largest"


def zero(fun):
    return NonlinearConstraint(fun, 0, 0)


def hs111(x):
    energies = [6.089, 17.164, 34.054, 5.914, 24.721, 14.986, 24.1, 10.708, 26.662, 22.179]
    return np.exp(x) @ (x - energies - np.log(np.exp(x).sum()))


def hs111_balances(x):
    atoms = [
        [1, 2, 2, 0, 0, 1, 0, 0, 0, 1],
        [0, 0, 0, 1, 2, 1, 1, 0, 0, 0],
        [0, 0, 1, 0, 0, 0, 1, 1, 2, 1],
    ]
    return atoms @ np.exp(x) - [2, 1, 1]


def hs77(x):
    return ((x[[0, 2, 3, 4]] - 1) ** [2, 2, 4, 6]).sum() + (x[0] - x[1]) ** 2


def hs77_balances(x):
    return [
        x[0] ** 2 * x[3] + np.sin(x[3] - x[4]) - 2 * 2**0.5,
        x[1] + x[2] ** 4 * x[3] ** 2 - 8 - 2**0.5,
    ]


# name: (objective, bounds, constraints, optimum with the equalities met exactly).
# HS: Hock and Schittkowski (1981), "Test Examples for Nonlinear Programming Codes". The bounds
# of HS6 and HS77, which have none there, and the narrower ones of HS111 are ours.
EQUALITY_PROBLEMS = {
    "HS6": (lambda x: (1 - x[0]) ** 2, [(-5, 5)] * 2, zero(lambda x: 10 * (x[1] - x[0] ** 2)), 0),
    "HS71": (
        lambda x: x[0] * x[3] * x[:3].sum() + x[2],
        [(1, 5)] * 4,
        [NonlinearConstraint(np.prod, 25, np.inf), zero(lambda x: x @ x - 40)],
        17.0140173,
    ),
    "HS77": (hs77, [(-5, 5)] * 5, zero(hs77_balances), 0.24150513),
    "HS111": (hs111, [(-10, 1)] * 10, zero(hs111_balances), -47.76109086),
}


def table(title, header, rows):
    print(f"### {title}\n\n|", " | ".join(header), "|\n" + "|---" * len(header) + "|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()


def runs(fun, budget, seeds, **given):
    return [sklde.minimize(fun, max_evals=budget, rng=seed, **given) for seed in seeds]


def effort(fun, budget, seeds, target, **given):
    """The cells under EFFORT. A run that misses the target counts with its whole budget."""
    results = runs(fun, budget, seeds, target=target, **given)
    solved = sum(result.success and result.maxcv <= ACCURACY for result in results)
    spent = [result.nfev for result in results]
    return f"{budget:,}", f"{solved}/{len(results)}", f"{np.median(spent):,.0f}", f"{max(spent):,}"


def near(optimum):
    return optimum + ACCURACY * (abs(optimum) or 1)


def designs(seeds):
    budgets = [
        (problems.spring(), 2000),
        (problems.welded_beam(), 10_000),
        (problems.speed_reducer(), 10_000),
        (problems.pressure_vessel(), 10_000),
        (problems.fm_sound(), 60_000),
    ]
    rows = (
        (each.name, *effort(each, budget, seeds, near(each.optimum))) for each, budget in budgets
    )
    table("Designs to 1e-6 relative, FM sound to 1e-6", ("Problem", *EFFORT), rows)


def equalities(seeds):
    rows = (
        (name, len(box), *effort(fun, 20_000, seeds, near(optimum), bounds=box, constraints=limits))
        for name, (fun, box, limits, optimum) in EQUALITY_PROBLEMS.items()
    )
    table("Equality constraints, to 1e-6", ("Problem", "D", *EFFORT), rows)


def fit(amplitude, rate, rate_limit, seeds):
    """Fit a decaying oscillation on a background, in the units that the arguments imply."""
    times = np.linspace(0, 3 / rate, 60)
    truth = np.array([amplitude, rate, 4 * rate, 0.3 * amplitude])

    def model(p):
        return p[0] * np.exp(-p[1] * times) * np.cos(p[2] * times) + p[3]

    data = model(truth)
    bounds = [(0, 10 * amplitude), (0, rate_limit), (0, 20 * rate), (0, 10 * amplitude)]
    return effort(
        lambda p: np.mean((model(p) - data) ** 2) / data.var(), 5000, seeds, 1e-12, bounds=bounds
    )


def scaling(seeds):
    cases = [(1, 1, 10), (1e5, 1e-5, 1e-4), (1e5, 1e-5, 1)]
    rows = ((*(f"{number:g}" for number in case), *fit(*case, seeds)) for case in cases)
    header = "Amplitude", "Rate", "Rate's upper bound", *EFFORT
    table("A curve fit, to 1e-12 of the data's variance", header, rows)


def misleading_objectives(seed, dim=8):
    """name: (true value, observed value, integrality), each shifted and turned by the seed."""
    rng = np.random.default_rng([seed, dim])
    centre = rng.uniform(-6, 6, dim)
    mixing = np.logspace(0, 1, dim)[:, None] * np.linalg.qr(rng.normal(size=(dim, dim)))[0]
    whole = np.arange(dim) % 2 == 0
    centre[whole] = np.rint(centre[whole])

    def bowl(x):
        z = mixing @ (x - centre)
        return z @ z

    def terraces(x):
        return np.floor(np.abs(mixing @ (x - centre))).sum()

    def rounded(x):
        return np.floor(np.sqrt(bowl(x)))

    def ripples(x):
        z = x - centre
        return z @ z + 5 * (1 - np.cos(2 * z + np.roll(z, 1))).sum()

    return {
        "Bowl, added noise": (bowl, lambda x: bowl(x) + rng.normal(), None),
        "Bowl, 30% noise": (bowl, lambda x: bowl(x) * rng.lognormal(0, 0.3), None),
        "Terraces": (terraces, terraces, None),
        "Rounded cone": (rounded, rounded, None),
        "Bowl, half integers": (bowl, bowl, whole),
        "Ripples, half integers": (ripples, ripples, whole),
    }


def true_value(name, method, budget, seed):
    """The value without noise at the result. Below 1e-8 counts as 0."""
    truth, observed, integrality = misleading_objectives(seed)[name]
    given = {"bounds": [(-10, 10)] * 8, "integrality": integrality}
    target = 1e-8 if observed is truth else None
    (result,) = runs(observed, budget, [seed], method=method, target=target, **given)
    return value if (value := truth(result.x)) > 1e-8 else 0.0


def duel(name, budget, seeds):
    ours, theirs = (
        [true_value(name, method, budget, seed) for seed in seeds] for method in ("auto", "l-shade")
    )
    test = mannwhitneyu(ours, theirs)
    ahead = test.statistic < len(ours) * len(theirs) / 2
    verdict = ("better" if ahead else "worse") if test.pvalue < 0.05 else "tie"
    return name, f"{budget:,}", f"{np.median(ours):.3g}", f"{np.median(theirs):.3g}", verdict


def misleading(seeds):
    seeds, names = seeds[:N_DUEL_SEEDS], misleading_objectives(0)
    rows = (duel(name, budget, seeds) for name in names for budget in (1600, 16_000))
    title = f"Noise, steps and integers at D = 8: median true value of {len(seeds)} runs"
    table(title, ("Objective", "Budget", "auto", "l-shade", "auto, by rank sum at 5%"), rows)


def spring_row(method, seeds):
    results = runs(problems.spring(), 30_000, seeds, method=method)
    feasible = sum(result.maxcv == 0 for result in results)
    return method, f"{feasible}/{len(results)}", f"{max(result.fun for result in results):.9f}"


def papers(seeds):
    rows = (spring_row(method, seeds) for method in ("auto", "l-shade", "fd-de"))
    table("The spring after 30,000 evaluations", ("Method", "Feasible", "Worst weight"), rows)
    values = [result.fun for result in runs(problems.fm_sound(), 60_000, seeds, method="isde")]
    row = "isde", f"{np.mean(values):.3g}", f"{np.median(values):.3g}", "0.0228"
    header = "Method", "Mean", "Median", "Mean in Tian and Gao (2019)"
    table("FM sound after 60,000 evaluations", header, [row])


PARTS = {part.__name__: part for part in (designs, equalities, scaling, misleading, papers)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--seeds", type=int, default=25, help="how many, counted from 0")
    given = parser.parse_args()
    with threadpool_limits(1):
        for name in given.only:
            PARTS[name](range(given.seeds))


if __name__ == "__main__":
    main()
