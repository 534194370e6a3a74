"""The tests of significance that papers on Differential Evolution use. Lower is better."""

import math
import statistics
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats

Array = NDArray[np.float64]

ROUNDING = 1e-12  # the relative noise allowed for in an objective's value


def mean(values: Array) -> float:
    # This sum is exact, so that the same errors in another order tie in the rank tests.
    return float(statistics.mean(values.tolist()))


def std(values: Array) -> float | None:
    if len(values) < 2 or not np.isfinite(values).all():
        return None
    scale = np.abs(values).max() or 1.0  # the square of an error can overflow
    return float(scale * np.std(values / scale, ddof=1))


def merge_ties(errors: Array, optimum: ArrayLike) -> Array:
    """Give errors that differ only by rounding the lowest of their values, so that they tie.

    An error is a value less `optimum`, so it is only as exact as the larger of the two.
    """
    order = np.argsort(errors)
    rising = errors[order]
    with np.errstate(over="ignore", invalid="ignore"):
        noise = ROUNDING * np.maximum(np.abs(np.add(errors, optimum)), np.abs(optimum))[order]
        gaps = np.diff(rising)
    tied = np.isfinite(gaps) & (gaps <= np.maximum(noise[:-1], noise[1:]))
    is_lowest = np.append(True, ~tied)
    return rising[is_lowest][is_lowest.cumsum() - 1][order.argsort()]


def feasible_first(errors: Array, violations: ArrayLike) -> Array:
    """Scores that order the feasible by error, and after them the others by violation."""
    violations = np.asarray(violations, dtype=float)
    if not violations.any():
        return errors
    by_violation = len(errors) + stats.rankdata(merge_ties(violations, 0.0))
    return stats.rankdata(np.where(violations > 0, by_violation, stats.rankdata(errors)))


def rank_sum(control: Array, other: Array) -> tuple[float, bool]:
    """Wilcoxon's two-sided rank-sum test: the p-value, and whether `control` ranks lower."""
    if _all_equal(control, other):
        return 1.0, False
    test = stats.mannwhitneyu(control, other)
    return float(test.pvalue), bool(test.statistic < len(control) * len(other) / 2)


def signed_rank(control: Array, other: Array) -> tuple[float, bool]:
    """Wilcoxon's two-sided signed-rank test of paired runs. It returns what `rank_sum` does."""
    differ = control != other
    if not differ.any():
        return 1.0, False
    differences = np.subtract(control, other, out=np.zeros(len(control)), where=differ)
    signed_ranks = np.sign(differences) * stats.rankdata(np.abs(differences))
    return float(stats.wilcoxon(signed_ranks).pvalue), bool(signed_ranks.sum() < 0)


def holm(p_values: ArrayLike) -> Array:
    """Adjust p-values by Holm's step-down procedure."""
    p_values = np.asarray(p_values, dtype=float)
    order = np.argsort(p_values)
    adjusted = np.empty_like(p_values)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)


def friedman(scores: Array) -> tuple[Array, float | None, float | None]:
    """Mean ranks, chi-square and p-value for scores of shape (n_problems, n_methods).

    The test needs three methods, and a problem on which they differ.
    """
    ranks = stats.rankdata(scores, axis=1)
    if ranks.shape[1] < 3 or _all_equal(*ranks):
        return ranks.mean(axis=0), None, None
    test = stats.friedmanchisquare(*ranks.T)
    return ranks.mean(axis=0), float(test.statistic), float(test.pvalue)


def against_control(mean_ranks: Array, n_problems: int, control: int) -> tuple[Array, Array, Array]:
    """The z, p and Holm's p of each other method's mean rank against the control's."""
    standard_error = _rank_error(len(mean_ranks), n_problems)
    z = (np.delete(mean_ranks, control) - mean_ranks[control]) / standard_error
    p_values = 2 * stats.norm.sf(np.abs(z))
    return z, p_values, holm(p_values)


def critical_difference(n_methods: int, n_problems: int, alpha: float) -> float:
    """The least difference of two mean ranks that is significant by Nemenyi's test."""
    quantile = stats.studentized_range.isf(alpha, n_methods, np.inf) / math.sqrt(2)
    return float(quantile * _rank_error(n_methods, n_problems))


def _rank_error(n_methods: int, n_problems: int) -> float:
    """The standard error of the difference of two mean ranks."""
    return math.sqrt(n_methods * (n_methods + 1) / (6 * n_problems))


def kruskal_wallis(samples: Sequence[Array], alpha: float) -> tuple[float, float, list[int]]:
    """Test for a difference, then find who is not behind the best by Dunn's test with Holm's p.

    Returns H, the p-value and those leaders, best first. There are none without a difference.
    """
    if _all_equal(*samples):
        return 0.0, 1.0, []
    sizes = np.array([len(sample) for sample in samples])
    pooled = stats.rankdata(np.concatenate(samples))
    ranks = np.split(pooled, np.cumsum(sizes)[:-1])
    test = stats.kruskal(*ranks)
    leaders = []
    if test.pvalue < alpha:
        mean_ranks = np.array([group.mean() for group in ranks])
        order = np.argsort(mean_ranks, kind="stable")
        best, rest = order[0], order[1:]
        # The variance of the pooled ranks carries the correction for ties.
        standard_error = np.sqrt(pooled.var(ddof=1) * (1 / sizes[best] + 1 / sizes[rest]))
        p_values = holm(2 * stats.norm.sf((mean_ranks[rest] - mean_ranks[best]) / standard_error))
        leaders = [int(best), *rest[p_values >= alpha].tolist()]
    return float(test.statistic), float(test.pvalue), leaders


def rank_correlation(first: Array, second: Array) -> float | None:
    """Spearman's rho, or None where one side is constant."""
    if _all_equal(first) or _all_equal(second):
        return None
    return float(stats.spearmanr(stats.rankdata(first), stats.rankdata(second)).statistic)


def _all_equal(*samples: Array) -> bool:
    return all((sample == samples[0][0]).all() for sample in samples)
