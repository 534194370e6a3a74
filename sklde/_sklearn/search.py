"""`DESearchCV`: `RandomizedSearchCV`, with candidates that learn from the earlier ones."""

import math
import numbers
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from typing import Any

import numpy as np
from joblib import effective_n_jobs
from sklearn.base import clone
from sklearn.utils import check_random_state

from .._checks import flag, number, path, show, warn, whole
from .._core.method import read_options
from .._methods import lookup
from .._methods.auto.tuning import DESIGN_SIZE
from .._tuning.tuner import Settings
from .batches import FIRST_BATCH, batch_size, size_for_workers
from .checkpoint import Checkpoint
from .digest import digest
from .host import BatchedSearchCV, Candidate, Evaluator, FoldScores
from .progress import Progress
from .proposer import Proposer
from .space import SearchSpace, draws_for, warn_of_pairs


class DESearchCV(BatchedSearchCV):
    """Search an estimator's parameters by Differential Evolution, with cross-validation.

    It takes the arguments of `sklearn.model_selection.RandomizedSearchCV`, and has its methods and
    fitted attributes. All candidates see the same folds, and none is tried twice.

    Parameters
    ----------
    estimator : estimator
        What to tune; a pipeline too.
    param_distributions : dict or list of dict
        Names of parameters, each with a list of values or a distribution that has ``rvs``. Each
        dict of a list is a branch of the space. Three or more numbers in a list are searched in
        their order, and any other values as categories. `Real`, `Integer` and `Choice` work too.
    method : str, default "auto"
        One of `sklde.methods()`.
    n_iter : int, default 50
        The number of candidates. Fewer are tried if the space has no more, or time is up.
    options : dict, optional
        The method's options, as in `sklde.minimize`. For ``"auto"``, ``batch_size`` is the number
        of candidates that are chosen and fitted together.
    max_time : float, optional
        Seconds after which no further candidate starts. Those under way finish, and the refit
        follows.
    patience : int, optional
        Stop after this many candidates in a row that bring no better score.
    initial_params : list of dict, optional
        Candidates to try first, just as they are. They count toward `n_iter`.
    checkpoint : str or path, optional
        A file that keeps every fit. The same call resumes from it and ends as an unbroken one
        would, and a larger `n_iter` extends the search. Other data, folds, scoring, estimator or
        distributions are refused.
    progress : bool, default False
        Show a bar with the best score so far.
    scoring : str, callable, list, tuple or dict, optional
        As in ``RandomizedSearchCV``. Of several metrics, the one that `refit` names is maximized,
        or else the first.
    n_jobs : int, optional
        The workers that share the fits of a batch. Up to four give the serial result. For more,
        ``"auto"`` widens its batches, unless ``options["batch_size"]`` is set.
    refit, cv, verbose, pre_dispatch, random_state, error_score, return_train_score
        As in ``RandomizedSearchCV``. The search avoids failed fits whatever `error_score` is.

    Attributes
    ----------
    cv_results_ : dict
        A row for each candidate, in the order in which they were tried.
    best_estimator_, best_score_, best_params_, best_index_, scorer_, n_splits_, refit_time_
        As in ``RandomizedSearchCV``, like all its other attributes.

    Examples
    --------
    >>> from scipy.stats import loguniform
    >>> from sklearn.datasets import load_iris
    >>> from sklearn.svm import SVC
    >>> from sklde import DESearchCV
    >>> space = {"C": loguniform(1e-3, 1e3), "kernel": ["linear", "rbf"]}
    >>> search = DESearchCV(SVC(), space, n_iter=20, cv=3, random_state=0)
    >>> print(search.fit(*load_iris(return_X_y=True)).best_score_ > 0.97)
    True
    """

    # For searches that were pickled before these arguments existed.
    patience: int | None = None
    initial_params: Sequence[Mapping[str, Any]] | None = None
    checkpoint: str | os.PathLike[str] | None = None

    def __init__(
        self,
        estimator: Any,
        param_distributions: Any,
        *,
        method: str = "auto",
        n_iter: int = 50,
        options: Mapping[str, Any] | None = None,
        max_time: float | None = None,
        patience: int | None = None,
        initial_params: Sequence[Mapping[str, Any]] | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        progress: bool = False,
        scoring: Any = None,
        n_jobs: int | None = None,
        refit: Any = True,
        cv: Any = None,
        verbose: int = 0,
        pre_dispatch: int | str = "2*n_jobs",
        random_state: int | np.random.RandomState | None = None,
        error_score: float | str = np.nan,
        return_train_score: bool = False,
    ) -> None:
        super().__init__(
            estimator,
            param_distributions,
            n_iter=n_iter,
            scoring=scoring,
            n_jobs=n_jobs,
            refit=refit,
            cv=cv,
            verbose=verbose,
            pre_dispatch=pre_dispatch,
            random_state=random_state,
            error_score=error_score,
            return_train_score=return_train_score,
        )
        self.method = method
        self.options = options
        self.max_time = max_time
        self.patience = patience
        self.initial_params = initial_params
        self.checkpoint = checkpoint
        self.progress = progress

    def _search(self, evaluate: Evaluator) -> None:
        n_iter, n_splits = int(self.n_iter), evaluate.n_splits
        settings, first, fixed = self._plan(n_splits)
        initial = self._initial_candidates()
        stored = (
            None if self.checkpoint is None else Checkpoint(path("checkpoint", self.checkpoint))
        )
        own_seed = int(check_random_state(self.random_state).randint(2**31 - 1))
        begun = {"seed": own_seed, "n_draws": draws_for(n_iter)} | (stored.header if stored else {})
        space = SearchSpace(self.param_distributions, begun["n_draws"], begun["seed"])
        proposer = Proposer(space, settings, begun["seed"], is_warm=bool(initial))
        with ExitStack() as stack:
            progress = stack.enter_context(closing(self._progress()))
            if stored:
                seed = (
                    own_seed if isinstance(self.random_state, numbers.Integral) else begun["seed"]
                )
                digests = self._digests(evaluate, space, seed)
                code = [clone(self.estimator), self.scoring, space.outline]
                stored.open(digests, code, begun["seed"], begun["n_draws"])
                evaluate.store = stack.enter_context(closing(stored))
            if self.verbose > 0:
                count = min(n_iter, space.size + len(initial))
                print(
                    f"Fitting {n_splits} folds for each of {count} candidates, "
                    f"totalling {count * n_splits} fits"
                )
            for candidate in initial:
                proposer.give(candidate, space.locate(candidate, self.estimator.get_params()))
            earlier = iter(stored.batches if stored else ())
            while progress.n_allowed:
                if not proposer.candidates:
                    size = min(batch_size(progress.count, first, fixed), n_iter - progress.count)
                    if points := next(earlier, None):
                        proposer.repeat(points, size)
                    elif not (points := proposer.ask(size)):
                        warn_of_pairs(self.param_distributions)
                        return
                    elif stored:
                        stored.add_batch(points)
                scores = list(self._scores(evaluate, proposer.candidates, progress))
                if len(scores) < len(proposer.candidates):
                    break
                proposer.tell([-score for score in scores])
        if n_iter >= len(space.branches) > 1 and (missed := proposer.missed(progress.count)):
            warn(
                f"The search never tried the branches {missed} of param_distributions. Raise "
                "n_iter or patience, or give each a candidate in initial_params."
            )

    def _plan(self, n_splits: int) -> tuple[Settings, int, int | None]:
        """The tuner's settings, the size of the first batch, and that of all if it is fixed."""
        n_iter = int(self.n_iter)
        settings = Settings(self.method, self.options, n_iter)
        if lookup(self.method).name != "auto":
            return settings, FIRST_BATCH, None
        options = lookup(self.method).checked(read_options(self.options))
        for_workers = size_for_workers(effective_n_jobs(self.n_jobs), n_splits, n_iter)
        fixed = options.pop("batch_size", for_workers)
        return Settings("auto", options, n_iter), options.get("population_size", DESIGN_SIZE), fixed

    def _initial_candidates(self) -> list[Candidate]:
        given = () if self.initial_params is None else self.initial_params
        if not isinstance(given, list | tuple) or not all(isinstance(c, Mapping) for c in given):
            raise TypeError(
                f"initial_params={show(given)} is not valid; use a list with a dict of the "
                "estimator's parameters for each candidate."
            )
        if len(given) > self.n_iter:
            raise ValueError(
                f"initial_params has {len(given)} candidates, and n_iter={self.n_iter} allows "
                "fewer; raise n_iter."
            )
        for index, candidate in enumerate(given):
            try:
                clone(self.estimator).set_params(**clone(dict(candidate), safe=False))
            except (TypeError, ValueError) as error:
                raise ValueError(f"initial_params[{index}] is not valid. {error}") from error
        return [dict(candidate) for candidate in given]

    def _progress(self) -> Progress:
        patience = math.inf if self.patience is None else whole("patience", self.patience)
        max_time = math.inf
        if self.max_time is not None:
            max_time = number("max_time", self.max_time, 0, above=True)
        return Progress(int(self.n_iter), patience, max_time, flag("progress", self.progress))

    def _digests(self, evaluate: Evaluator, space: SearchSpace, seed: int) -> dict[str, str]:
        """Of all that decides which candidate a stored fit belongs to, and what it scores."""
        parts = {
            "data": evaluate.data,
            "folds": [[np.asarray(rows, int) for rows in fold] for fold in evaluate.folds],
            "estimator": clone(self.estimator),
            "scoring": self.scoring,
            "error_score": self.error_score,
            "return_train_score": self.return_train_score,
            "random_state": seed,
            "param_distributions": space.outline,
            "initial_params": self.initial_params or [],
        }
        return {name: digest(part) for name, part in parts.items()}

    def _scores(
        self, evaluate: Evaluator, batch: list[Candidate], progress: Progress
    ) -> Iterator[float]:
        """Cut a batch up, to stop in time and to move the bar. Workers idle at each cut."""
        n_workers, n_splits = effective_n_jobs(self.n_jobs), max(evaluate.n_splits, 1)
        is_watched = self.max_time is not None or (self.progress and n_workers == 1)
        longest = math.ceil(n_workers / n_splits) if is_watched else len(batch)
        while batch and (size := min(longest, progress.n_allowed)):
            if progress.is_late and not evaluate.has_stored(progress.count):
                return
            scores = [self._mean_score(folds) for folds in evaluate(batch[:size])]
            progress.add(scores)
            yield from scores
            batch = batch[size:]

    def _mean_score(self, folds: FoldScores) -> float:
        total = 0.0
        for score in folds:
            if isinstance(score, dict):
                score = score[self._steering_metric(score)]
            total += math.nan if score is None else float(score)
        return total / len(folds)

    def _steering_metric(self, scores: dict[str, float]) -> str:
        if isinstance(self.refit, str) and self.refit in scores:
            return self.refit
        if self.refit is False or callable(self.refit):
            return min(scores) if isinstance(self.scoring, set) else next(iter(scores))
        raise ValueError(
            f"refit={show(self.refit)} does not name the metric that steers the search; "
            f"set refit to one of: {', '.join(map(repr, scores))}."
        )
