"""The columns that set rows apart from the reference, the most unusual first."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..._types import Floats, Ints
from ...wording import rows as wording
from .margins import Categories, Numbers
from .relations import Margin, Regressions, fit_relations
from .shifts import shift_of

COLUMNS = ("name", "column", "value", "low", "high", "reason", "others", "levels", "batch_shifted")
_MOST_LINES = 10


@dataclass(frozen=True, eq=False)
class Explainer:
    """Holds the `table` of `read_columns`, whose first `n` rows are the reference."""

    table: pd.DataFrame
    n: int

    @cached_property
    def _columns(self) -> list[np.ndarray]:
        return [column.to_numpy() for _, column in self.table.items()]

    @cached_property
    def _margins(self) -> list[Margin]:
        return [(Categories if x.dtype == object else Numbers)(x[: self.n]) for x in self._columns]

    @cached_property
    def _relations(self) -> list[Regressions]:
        return fit_relations(self._margins, [values[: self.n] for values in self._columns])

    @cached_property
    def shifts(self) -> list[dict[str, Any]]:
        """Each `column` in which the whole batch has moved, the largest move first."""
        found = [
            {"column": name, **shift}
            for name, margin, x in zip(self.table, self._margins, self._columns, strict=True)
            if (shift := shift_of(margin, x[self.n :], x[: self.n], len(self._columns)))
        ]
        found.sort(key=lambda shift: -shift.pop("size"))  # which is no finding
        return found

    def remarks(self) -> list[str]:
        """The shifts in words."""
        return [wording.batch_shifted(self.shifts)] if self.shifts else []

    def explain(self, rows: Ints, names: Sequence[str]) -> pd.DataFrame:
        """A line for each unusual column of the test `rows`, in their order."""
        shifted = {shift["column"] for shift in self.shifts}
        lines, labels = [], self.table.columns.tolist()
        for row, j, reason, others in self._findings(rows) if len(rows) else ():
            margin, column = self._margins[j], labels[j]
            value = margin.shown(self._columns[j][self.n + row])
            limits, named = (margin.low, margin.high), tuple(labels[k] for k in others)
            more = reason, named, margin.levels, column in shifted
            lines.append((names[row], column, value, *limits, *more))
        frame = pd.DataFrame(lines, columns=COLUMNS)
        frame = frame.astype({"low": float, "high": float, "batch_shifted": bool})
        frame.attrs = {"about": wording.DESCRIPTION, "shifts": [dict(s) for s in self.shifts]}
        return frame

    def _findings(self, rows: Ints) -> Iterator[tuple[int, int, str, list[int]]]:
        """Take each row's most unusual value, set it aside, and look at the rest again.

        Otherwise one wrong value would also accuse every column that is correlated with it.
        """
        columns = [values[self.n + rows] for values in self._columns]
        alone = np.column_stack([m.unusual(x) for m, x in zip(self._margins, columns, strict=True)])
        outside = np.column_stack(
            [m.outside(x) for m, x in zip(self._margins, columns, strict=True)]
        )
        features = [regressions.features(columns) for regressions in self._relations]
        limit = -ndtri(0.005 / max(len(columns), 4))  # one ordinary row in a hundred passes it
        found: list[dict[int, tuple[str, list[int]]]] = [{} for _ in rows]
        aside, live = np.zeros(alone.shape, dtype=bool), np.arange(len(rows))
        partners: dict[tuple[int, int], list[int]] = {}
        for turn in range(min(_MOST_LINES, len(columns))):
            own = np.where(aside[live], 0, alone[live])
            misfits = [
                regressions.misfit([block[live] for block in blocks], aside[live])
                for regressions, blocks in zip(self._relations, features, strict=True)
            ]
            views = np.array([own, *misfits])
            worst = views.max(axis=0)
            # Columns that break one relation misfit alike. The one that is odd by itself did it.
            weight = _damped(worst) + 0.4 * _damped(own) + 100 * (worst > limit)
            # A wild value throws every regression off, by any amount, so it goes before them.
            weight += 100 * (own > limit) + 2 * outside[live]
            picks = weight.argmax(axis=1)
            for at, (i, j) in enumerate(zip(live, picks, strict=True)):
                if worst[at, j] <= limit:
                    if not turn:
                        found[i][j] = ("nothing stands out", [])
                elif own[at, j] > limit or not misfits:
                    found[i][j] = (self._reason(j, columns[j][i]), [])
                else:
                    view = int(views[1:, at, j].argmax())
                    if (view, j) not in partners:
                        partners[view, j] = self._relations[view].partners(j).tolist()
                    found[i][j] = ("combination", partners[view, j])
            aside[live, picks] = True
            live = live[worst[np.arange(len(live)), picks] > limit]
            if not len(live):
                break
        for row, lines in zip(rows, found, strict=True):
            for j, (reason, others) in lines.items():
                yield row, j, reason, others
            # Either side of a broken relation may be the wrong one, so both are shown.
            sides = {k: j for j, (_, others) in lines.items() for k in others[:1] if k not in lines}
            yield from ((row, k, "combination", [j]) for k, j in sides.items())

    def _reason(self, j: int, value: Any) -> str:
        margin = self._margins[j]
        if pd.isna(value):
            return "missing"
        if isinstance(margin, Categories):
            return "rare category" if value in margin.counts.index else "new category"
        if np.isnan(margin.low):
            return "not missing"
        if margin.low < value < margin.high and abs(margin.normal(np.array([value]))[0]) < 2.5:
            return "in a gap"
        return "high" if value > margin.median else "low"


def _damped(z: Floats) -> Floats:
    """Far out, a ratio matters and a difference does not."""
    return np.minimum(z, 5) + 5 * np.log(np.maximum(z, 5) / 5)
