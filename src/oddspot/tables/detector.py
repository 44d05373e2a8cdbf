"""Conformal p-values from any one-class detector."""

from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import chdtrc
from sklearn.base import BaseEstimator
from sklearn.ensemble import IsolationForest
from sklearn.utils import _safe_indexing
from sklearn.utils.validation import check_is_fitted

from .._checks import check_alpha, check_choice, warn
from .._random import as_generator, draw_key, generator, subkey
from .._text import counted
from .._types import Floats, Mask, Seed
from ..inference.closed_testing.closed import closed_testing
from ..inference.conditional import FalsePositiveBound, adjustment_band, conditional_pvalues
from ..inference.pvalues import conformal_pvalues
from ..wording import rows as wording
from .checks.far_out import Extremes, extremes_of, far_values
from .checks.repeats import batch_repeats
from .columns import as_rows, as_table, check_labels, stack
from .constants import Constants
from .learners import (
    check_estimator,
    detector_scores,
    final_step,
    fit_detector,
    is_binary,
    seeded_copy,
)
from .pipelines import allow_new_levels, check_gaps, encoded_columns, reads_column, reuse_warnings
from .split import check_size, size_of


class ConformalDetector(BaseEstimator):
    """A one-class detector whose scores become p-values.

    `fit` splits clean reference rows at random, trains the detector on one part and keeps the other
    to calibrate. A new row's p-value is its rank among the calibration rows.

    Put all preprocessing inside `detector`, as a pipeline, and never before this estimator. There
    it would be fitted on the calibration rows too, which breaks the p-values.

    Parameters
    ----------
    detector : estimator, optional
        From scikit-learn or PyOD, or a pipeline that ends in one, or any object with `fit` and
        `score_samples` or `decision_function`. It is copied. By default an isolation forest.
        One in a `FrozenEstimator` is used as it is, and must have been fitted on other rows.
    calibration_size : float or int
        The share or number of reference rows that calibrate.
    direction : {"auto", "high", "low"}
        Where the detector's own scores put outliers. "auto" knows the conventions of scikit-learn
        (low) and PyOD (high), and refuses to guess at others.
    random_state : int, Generator or RandomState, optional
        Seeds the split, and any part of the detector that has no seed of its own.

    Attributes
    ----------
    detector_ : estimator
        The fitted copy.
    calibration_scores_ : ndarray
        Larger is odder.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Notes
    -----
    A marginal p-value is valid on average over reference samples. With an `adjustment` it is valid
    for the sample at hand, with probability `1 - delta`, and the p-values of different rows are
    then independent. "monte-carlo" suits most uses; "simes" and "dkwm" are proved too, and
    "asymptotic" is approximate.

    A row that differs in a column which is constant in the training rows, or that has a category
    which they lack, scores above the others, whatever the detector makes of it.

    Some detectors, such as PyOD's ECOD and COPOD, score a row differently in another batch. So the
    calibration rows are kept, and scored again with each batch in one call. That keeps marginal
    p-values valid. Adjustments are refused for such detectors.

    References
    ----------
    Bates, Candès, Lei, Romano and Sesia (2023). Testing for outliers with conformal p-values.
    The Annals of Statistics 51(1).

    Examples
    --------
    >>> import numpy as np, oddspot as odd
    >>> from sklearn.pipeline import make_pipeline
    >>> from sklearn.preprocessing import StandardScaler
    >>> from sklearn.svm import OneClassSVM
    >>> reference = np.random.default_rng(0).normal(size=(398, 2))
    >>> svm = make_pipeline(StandardScaler(), OneClassSVM())
    >>> detector = odd.ConformalDetector(svm, random_state=0).fit(reference)
    >>> detector.pvalues([[9.0, 9.0]])
    array([0.005])
    """

    _constants: Constants | None = None  # older pickles lack these two
    _extremes: dict[Any, Extremes] | None = None

    def __init__(
        self,
        detector: Any = None,
        *,
        calibration_size: float = 0.5,
        direction: str = "auto",
        random_state: Any = None,
    ) -> None:
        self.detector = detector
        self.calibration_size = calibration_size
        self.direction = direction
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        """Train and calibrate on reference rows, all known to be ordinary. `y` is ignored."""
        detector = IsolationForest() if self.detector is None else self.detector
        check_estimator("detector", detector)
        if is_binary(detector):
            raise ValueError(
                f"detector must be a one-class detector, and {type(final_step(detector)).__name__} "
                "is a classifier. Give classifiers to acode, as learners."
            )
        direction = check_choice("direction", self.direction, ("auto", "high", "low"))
        rows = as_rows(X, "X")
        size, total = check_size("calibration_size", self.calibration_size), rows.shape[0]
        n = size_of(size, total)
        if n < 1 or total - n < 2:
            enough = size + 2 if isinstance(size, int) else np.ceil(max(1 / size, 2 / (1 - size)))
            raise ValueError(
                f"X has too few rows for calibration_size={size}: {total:,}, where {enough:,.0f} "
                "would do. A p-value of 0.05 takes 19 calibration rows."
            )
        legacy = isinstance(self.random_state, np.random.RandomState)
        seed = self.random_state.randint(2**31) if legacy else self.random_state
        key = draw_key(as_generator(seed, "random_state"))
        calibration, training = np.split(generator(key, 0).permutation(total), [n])
        fitted = seeded_copy(detector, subkey(key, 0))
        allow_new_levels(fitted)
        fit_detector(fitted, _safe_indexing(rows, training))
        kept = _safe_indexing(rows, calibration)
        for alarm in reuse_warnings(fitted, rows):
            warn(alarm)
        try:
            scores = detector_scores(fitted, kept.copy(), n, direction)
        except IndexError:  # too few for one that seeks neighbours in the batch, as COF does
            scores = detector_scores(fitted, rows.copy(), total, direction)[calibration]
        constants = _constants(fitted, _safe_indexing(rows, training), direction)

        self.detector_, self._constants = fitted, constants
        self.calibration_scores_ = constants.raised(scores, constants.departures(as_table(kept)))
        self._calibration, self._direction, self._order_key = kept, direction, subkey(key, 1)
        self._extremes = extremes_of(as_table(rows))
        self._by_batch = _scores_by_batch(fitted, kept, scores, direction)
        for stale in ("n_features_in_", "feature_names_in_"):
            self.__dict__.pop(stale, None)
        if rows.ndim == 2:
            self.n_features_in_ = rows.shape[1]
        if isinstance(rows, pd.DataFrame) and all(isinstance(name, str) for name in rows.columns):
            self.feature_names_in_ = np.asarray(rows.columns, dtype=object)
        return self

    def outlier_scores(self, X: Any) -> Floats:
        """Each row's score. Larger is odder, whatever the detector's own convention."""
        return self._scores(X)[0]

    def pvalues(
        self,
        X: Any,
        *,
        adjustment: str | None = None,
        delta: float = 0.1,
        ties: str = "conservative",
        rng: Seed = None,
    ) -> Floats:
        """Each row's p-value for the hypothesis that it is ordinary.

        Parameters
        ----------
        X : rows like those given to `fit`
        adjustment : {"monte-carlo", "simes", "asymptotic", "dkwm"}, optional
            Make the p-values calibration-conditional. By default they are marginal.
        delta : float
            The chance of a reference sample for which the adjustment fails.
        ties : {"conservative", "random"}
            Ties count against rejection, or are broken at random with `rng`.
        rng : int or Generator, optional
        """
        test, calibration = self._scores(X, independent=adjustment is not None)
        marginal = conformal_pvalues(test, calibration, ties=ties, rng=rng)
        if adjustment is None:
            return marginal
        return conditional_pvalues(marginal, len(calibration), adjustment=adjustment, delta=delta)

    def far_out(self, X: Any, *, alpha: float = 0.05) -> pd.DataFrame:
        """The values outside the reference's range, as in `AcodeResult.far_out`.

        It needs no detector, and flags gross errors whose p-values cannot be small enough. `alpha`
        is the chance of a false flag in the whole batch, by extrapolation: it is not proved.
        Columns that the detector's pipeline leaves out or takes as categories are passed over.
        """
        check_is_fitted(self)
        rows, n = as_rows(X, "X"), len(self.calibration_scores_)
        table = as_table(stack(self._calibration, rows))
        known = extremes_of(table.iloc[:n]) if self._extremes is None else self._extremes
        if not known:
            raise ValueError(
                "far_out needs columns of numbers, and the reference has none. Sparse rows count "
                "as such up to 1,000 columns."
            )
        coded = set(encoded_columns(self.detector_, table.columns))
        is_read = partial(reads_column, self.detector_, self._calibration)
        read = {name: one for name, one in known.items() if name not in coded and is_read(name)}
        names = rows.index if isinstance(rows, pd.DataFrame) else range(len(table) - n)
        return far_values(table.iloc[n:], read, list(map(str, names)), check_alpha(alpha))

    def in_prediction_set(
        self, X: Any, *, alpha: float = 0.05, adjustment: str | None = None, delta: float = 0.1
    ) -> Mask:
        """Whether each row lies in the set that holds a new ordinary row with chance `1 - alpha`.

        With an `adjustment`, the sets of all `alpha` hold at once for the reference sample at hand,
        with probability `1 - delta`.
        """
        alpha = check_alpha(alpha)
        pvalues = self.pvalues(X, adjustment=adjustment, delta=delta)
        n = len(self.calibration_scores_)
        least = 1 / (n + 1) if adjustment is None else adjustment_band(n, adjustment, delta)[0]
        if least > alpha:
            warn(
                f"With {counted(n, 'calibration row')} no p-value is below {least:.3g}, so the set "
                f"at alpha={alpha:g} holds every row. Calibrate on more rows, or raise alpha."
            )
        return pvalues > alpha

    def false_positive_bound(
        self, *, adjustment: str = "monte-carlo", delta: float = 0.1
    ) -> FalsePositiveBound:
        """Bound the false positive rate at all thresholds on `outlier_scores` at once.

        The result gives the bounds when called with thresholds, and has `threshold(rate)` and
        `plot()`. It holds with probability `1 - delta`.
        """
        check_is_fitted(self)
        if self._by_batch:
            raise self._batch_error()
        return FalsePositiveBound._of(self.calibration_scores_, adjustment, delta)

    def batch_pvalues(
        self,
        X: Any,
        batches: Any,
        *,
        local_test: Any = "fisher",
        adjustment: str | None = None,
        delta: float = 0.1,
        rng: Seed = 0,
    ) -> pd.Series:
        """Each batch's p-value for the hypothesis that it holds no outlier.

        Parameters
        ----------
        X : rows like those given to `fit`
        batches : array_like
            Each row's batch label.
        local_test : str or local test
            Any that `closed_testing` takes, with its null distribution for conformal p-values.
        adjustment, delta
            As in `pvalues`. The rows' p-values are then independent, and combine by plain Fisher.
        rng : int or Generator, optional
            Seeds a null distribution that is simulated.

        Returns
        -------
        Series
            By label, in order of appearance. They are not adjusted for the number of batches.
        """
        if adjustment is not None and local_test != "fisher":
            raise ValueError(f"With an adjustment local_test must be 'fisher', not {local_test!r}.")
        test, calibration = self._scores(X, independent=adjustment is not None)
        index = X.index if isinstance(X, pd.DataFrame | pd.Series) else None
        codes, labels = pd.factorize(check_labels("batches", batches, len(test), index))
        if unlabelled := int((codes < 0).sum()):
            raise ValueError(f"batches has no label for {counted(unlabelled, 'row')}; give one.")
        sizes = np.bincount(codes)
        if adjustment is None:
            key, members = draw_key(rng), test[np.argsort(codes, kind="stable")]
            combined = [
                closed_testing(scores, calibration, local_test=local_test, rng=key).pvalue()
                for scores in np.split(members, np.cumsum(sizes)[:-1])
            ]
        else:
            marginal, n = conformal_pvalues(test, calibration), len(calibration)
            each = conditional_pvalues(marginal, n, adjustment=adjustment, delta=delta)
            combined = chdtrc(2 * sizes, np.bincount(codes, -2 * np.log(each)))
        return pd.Series(combined, index=pd.Index(list(labels), name="batch"), name="pvalue")

    def _scores(self, X: Any, *, independent: bool = False) -> tuple[Floats, Floats]:
        """Test and calibration scores from one call, with the rows shuffled together."""
        check_is_fitted(self)
        rows, n = stack(self._calibration, as_rows(X, "X")), len(self.calibration_scores_)
        order = generator(self._order_key, 0).permutation(rows.shape[0])
        scores = np.empty(len(order))
        shuffled = _safe_indexing(rows, order)
        try:
            scores[order] = detector_scores(self.detector_, shuffled, len(order), self._direction)
        except IndexError as error:
            if not self._by_batch:
                raise
            raise ValueError(
                f"{type(final_step(self.detector_)).__name__} cannot score as few as "
                f"{len(order):,} rows, the calibration rows included. Give it fewer neighbours, or "
                "raise calibration_size."
            ) from error
        check_gaps(self.detector_, rows[n:], rows[:n])
        table = as_table(rows)
        scores = self._raised(scores, table, n)
        kept = self.calibration_scores_
        if independent and (self._by_batch or not _agree(scores[:n], kept, kept)):
            raise self._batch_error()
        for warning in () if table.empty else batch_repeats(table[n:], table[:n]):
            warn(warning)
        return scores[n:], scores[:n]

    def _raised(self, scores: Floats, table: pd.DataFrame, n: int) -> Floats:
        """With the rows on top that differ in a constant column. The first `n` calibrate."""
        if self._constants is None:
            is_read = partial(reads_column, self.detector_, self._calibration)
            found = Constants.of(table[:n], is_read=is_read) if n > 1 else None
            if found and (hidden := [c for c in found.departures(table) if c in found.values]):
                warn(wording.fit_again(hidden))
            return scores
        departures = self._constants.departures(table)
        throughout = [name for name, size in departures.items() if size[n:].all()]
        if throughout and len(table) - n >= 10:
            warn(wording.batch_label(throughout))
        return self._constants.raised(scores, departures)

    def _batch_error(self) -> ValueError:
        return ValueError(
            f"{type(final_step(self.detector_)).__name__} scores a row differently from one batch "
            "to the next, so only its marginal p-values are valid. For an adjustment or a bound on "
            "the false positive rate, use a detector that scores each row by itself."
        )


def _constants(fitted: Any, training: Any, direction: str) -> Constants:
    table = as_table(training)
    coded = set(encoded_columns(fitted, table.columns))
    found = Constants.of(table, coded=coded, is_read=partial(reads_column, fitted, training))
    if not found:
        return found
    some = _safe_indexing(training, np.arange(min(len(table), 2_000)))
    scores = detector_scores(fitted, some, some.shape[0], direction)
    return found.anchored(scores, float(scores.max()))


def _scores_by_batch(fitted: Any, rows: Any, scores: Floats, direction: str) -> bool:
    """Whether a few of the rows, scored apart, get other scores than among all."""
    few = np.arange(min(max(len(scores) // 2, 1), 20))
    try:
        apart = detector_scores(fitted, _safe_indexing(rows, few), len(few), direction)
    except Exception:  # it seeks neighbours within the batch, as PyOD's COF and SOD do
        return True
    return not _agree(apart, scores[few], scores)


def _agree(first: Floats, second: Floats, scale: Floats) -> bool:
    """Whether two scorings differ by rounding at most, single precision included."""
    spread = float(np.subtract(*np.quantile(scale, [0.9, 0.1], method="nearest")))
    return bool(np.allclose(first, second, rtol=1e-6, atol=1e-5 * spread))
