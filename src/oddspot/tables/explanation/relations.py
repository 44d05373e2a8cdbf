"""How well each value of a row goes with its other values.

Every column is regressed on all the others in the reference. One inverse covariance matrix gives
all those regressions: a block b of features has the residual inv(P[b, b]) (P x)[b]. A wrong value
also spoils the predictions that lean on it, but for normal data its own residual is the largest.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ..._types import Floats, Ints, Mask
from .margins import Categories, Numbers

_MOST_ROWS, _MOST_FEATURES = 5_000, 1_000
_FOLDS = 4
_GAIN = 0.85
"""A regression is used if it leaves at most this share of the spread that a simpler one leaves."""
_FINEST = 1e-3

Margin = Numbers | Categories
Basis = Callable[[Numbers, Floats], Floats]


def _normal(margin: Numbers, values: Floats) -> Floats:
    return margin.normal(values)[:, None]


def _linear(margin: Numbers, values: Floats) -> Floats:
    return margin.linear(values)[:, None]


def _curved(margin: Numbers, values: Floats) -> Floats:
    z = _normal(margin, values)
    return np.hstack([z, np.maximum(z - [-1.5, -0.7, 0, 0.7, 1.5], 0)])


class Regressions:
    """Each varying column on the others, with the numbers expanded in one `basis`."""

    def __init__(self, margins: Sequence[Margin], basis: Basis) -> None:
        self._margins, self._basis = margins, basis
        self._is_number = [isinstance(margin, Numbers) for margin in margins]
        self.used = np.zeros(len(margins), dtype=bool)

    def features(self, columns: Sequence[np.ndarray]) -> list[Floats]:
        """A block for each column, empty if it does not vary."""
        blocks = []
        for margin, values in zip(self._margins, columns, strict=True):
            if not margin.varies:
                blocks.append(np.empty((len(values), 0)))
            elif isinstance(margin, Numbers):
                blocks.append(self._basis(margin, values))
            else:
                blocks.append(margin.indicators(values))
        return blocks

    def fit(self, blocks: Sequence[Floats]) -> Floats:
        """Returns the share of each column's spread that is left in rows held out of the fit."""
        self._owner = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])
        self._places = [np.flatnonzero(self._owner == j) for j in range(len(blocks))]
        raw = np.ma.masked_invalid(np.hstack(blocks))
        self._mean, scale = raw.mean(axis=0).filled(0), raw.std(axis=0).filled(0)
        self._scale = np.where(scale > 0, scale, 1)
        x = (raw.filled(np.nan) - self._mean) / self._scale
        self._shrinkage = _shrinkage(np.nan_to_num(x))
        self._invert(np.nan_to_num(x))
        filled = self._filled(x, np.isnan(x))
        held, folds = np.empty((len(x), len(blocks))), np.arange(len(x)) % _FOLDS
        for fold in range(_FOLDS):
            self._invert(filled[folds != fold])
            held[folds == fold] = self._residuals(filled[folds == fold], x[folds == fold])
        self._invert(filled)
        # In an exact relation the ridge sets the spread, so that all its columns misfit alike.
        least = self._per_column(
            self._scale[None] / np.sqrt(self._precision.diagonal()), np.zeros_like(x[:1])
        )
        exact = np.array(self._is_number) & (self._shrinkage == 0)
        self.spread = np.fmax(_spread(held), np.where(exact, least[0], _FINEST))
        return self.spread / _spread(self._per_column(x * self._scale, x))

    def misfit(self, blocks: Sequence[Floats], ignored: Mask) -> Floats:
        """Residuals in units of the reference's, with the `ignored` values taken as unknown."""
        x = (np.hstack(blocks) - self._mean) / self._scale
        unknown = np.isnan(x) | ignored[:, self._owner]
        residuals = self._residuals(self._filled(x, unknown), x)
        return np.where(self.used & ~ignored, np.nan_to_num(np.abs(residuals)) / self.spread, 0)

    def partners(self, j: int) -> Ints:
        """The columns that column `j` is chiefly predicted from, the weightiest first."""
        own = self._places[j]
        weights = np.linalg.solve(self._precision[np.ix_(own, own)], self._precision[own])
        weights = weights[:1] if self._is_number[j] else weights
        sizes = np.zeros(len(self._places))
        for k, other in enumerate(self._places):
            part = weights[:, other]
            sizes[k] = np.sum(part @ self._covariance[np.ix_(other, other)] * part) * (k != j)
        order = np.argsort(-sizes, kind="stable")[:3]
        return order[sizes[order] > sizes.max() / 10]

    def _invert(self, x: Floats) -> None:
        self._covariance = _covariance(x, self._shrinkage)
        self._precision = np.linalg.inv(self._covariance)

    def _filled(self, x: Floats, unknown: Mask) -> Floats:
        """With what the rest of its row predicts in the place of each unknown feature."""
        x = np.where(unknown, 0.0, x)
        for row in np.flatnonzero(unknown.any(axis=1)):
            weights = self._precision[unknown[row]]
            x[row, unknown[row]] = -np.linalg.solve(weights[:, unknown[row]], weights @ x[row])
        return x

    def _residuals(self, filled: Floats, x: Floats) -> Floats:
        pull = filled @ self._precision
        for own in self._places:
            pull[:, own] = np.linalg.solve(self._precision[np.ix_(own, own)], pull[:, own].T).T
        return self._per_column(pull * self._scale, x)

    def _per_column(self, values: Floats, x: Floats) -> Floats:
        """A number's first feature, and the indicator of a label's own level. NaN for a gap."""
        found = np.full((len(x), len(self._places)), np.nan)
        for j, own in enumerate(self._places):
            if len(own):
                at = own[0] if self._is_number[j] else own[np.nan_to_num(x[:, own]).argmax(axis=1)]
                found[:, j] = np.where(
                    np.isnan(x[:, own[0]]), np.nan, values[np.arange(len(x)), at]
                )
        return found


def _covariance(x: Floats, shrinkage: float) -> Floats:
    return (1 - shrinkage) * (x.T @ x) / len(x) + (shrinkage + _FINEST**2) * np.eye(x.shape[1])


def _shrinkage(x: Floats) -> float:
    """What predicts best. It blurs a relation that is nearly exact, so long tables get none."""

    def error(shrinkage: float) -> float:
        precision = np.linalg.inv(_covariance(x[len(x) // _FOLDS :], shrinkage))
        residuals = x[: len(x) // _FOLDS] @ precision / precision.diagonal()
        return float(np.log(np.mean(residuals**2, axis=0) + _FINEST**2).sum())

    return 0.0 if len(x) > 10 * x.shape[1] else min((0.0, 0.01, 0.1, 0.4, 0.8), key=error)


def _spread(residuals: Floats) -> Floats:
    """Standard deviations, widened where the tails are heavier than normal."""
    found = np.ones(residuals.shape[1])
    for j, column in enumerate(np.abs(residuals.T)):
        if len(known := column[~np.isnan(column)]):
            found[j] = max(np.sqrt(np.mean(known**2)), np.quantile(known, 0.99) / 2.58, _FINEST**2)
    return found


def fit_relations(margins: Sequence[Margin], columns: Sequence[np.ndarray]) -> list[Regressions]:
    """The regressions that predict some column of the reference better than simpler ones do."""
    rows = np.random.default_rng(0).permutation(len(columns[0]))[:_MOST_ROWS]
    columns = [values[rows] for values in columns]
    found, best = [], np.ones(len(margins))
    for basis in _normal, _linear, _curved:
        regressions = Regressions(margins, basis)
        blocks = regressions.features(columns)
        most = min(len(rows) / 4, _MOST_FEATURES) if basis is _curved else _MOST_FEATURES
        if not 2 <= sum(block.shape[1] for block in blocks) <= most:
            continue
        left = regressions.fit(blocks)
        regressions.used = left < _GAIN * best
        best = np.where(regressions.used, left, best)
        if regressions.used.any():
            found.append(regressions)
    return found
