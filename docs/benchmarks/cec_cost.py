"""CPU time for one evaluation of each CEC function, in microseconds.

Prints each suite's mean and its costliest functions. Needs the [cec] extra.
"""

import argparse
import time
from functools import partial

import numpy as np

from sklde.problems import cec

FUNCTION_COUNTS = {2005: 25, 2013: 28, 2014: 30, 2017: 30, 2019: 10, 2020: 10, 2021: 10, 2022: 12}


def cost(problem, batch, seconds, repeats=3):
    """The least of a few timings, on points drawn where a search starts."""
    low, high = np.transpose(problem.start_bounds or problem.bounds)
    points = np.random.default_rng(0).uniform(low, high, (batch, problem.dim))
    evaluate = partial(problem, points.T)
    evaluate()  # The first call loads the data.
    timings = []
    for _ in range(repeats):
        calls, start = 0, time.process_time()
        while (spent := time.process_time() - start) < seconds or not calls:
            for _ in range(10):
                evaluate()
            calls += 10
        timings.append(1e6 * spent / (calls * batch))
    return min(timings)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dim", type=int, default=30, choices=[10, 30, 50])
    parser.add_argument("--batch", type=int, default=50, help="points in each call")
    parser.add_argument("--seconds", type=float, default=0.02, help="of each timing")
    arguments = parser.parse_args()
    print("| Suite | D | Mean | Costliest |\n|---|---|---|---|")
    for year, count in FUNCTION_COUNTS.items():
        # The last four suites do not come in every size.
        dim = None if year == 2019 else min(arguments.dim, 20) if year > 2019 else arguments.dim
        costs = {
            n: cost(cec(year, n, dim), arguments.batch, arguments.seconds)
            for n in range(1, count + 1)
        }
        costliest = sorted(costs, key=costs.get, reverse=True)[:4]
        print(
            f"| {year} | {dim or 'fixed'} | {np.mean(list(costs.values())):.1f} | "
            + ", ".join(f"F{number} {costs[number]:.1f}" for number in costliest)
            + " |"
        )


if __name__ == "__main__":
    main()
