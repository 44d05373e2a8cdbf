"""Settings and remarks below a table, which would pass for rows with values missing."""

import re
from collections.abc import Iterable, Sequence

from ...wording import files as wording
from .numbers import is_number
from .sheet import tidy

TAIL_ROWS = 300
"""How many rows are looked at to find the footer."""

_COMMENT = re.compile(r"(#+|//|%)(\s|$)")
_SETTING = re.compile(r"[^\W\d].*(:\s|=|:$)")


def shape(label: str) -> str:
    """What the labels of a series have in common: `s#` for s1 and s10."""
    return re.sub(r"[0-9]+([.,][0-9]+)?", "#", label).lstrip("-+−")


def resembles(label: str, others: Iterable[str]) -> bool:
    """Whether a label is one of `others`, or numbered like one."""
    return shape(label) in map(shape, others)


def stands_out(label: str, others: Sequence[str]) -> bool:
    """Whether a label breaks the series of `others`, which are numbered alike or repeat."""
    shapes = set(map(shape, others))
    return 2 * len(shapes) <= len(others) and shape(label) not in shapes


def find_footer(rows: Sequence[Sequence[str]], label: str, notes: list[str]) -> int:
    """How many of a page's last rows are not part of its table."""
    rows = [[tidy(cell) for cell in row] for row in rows]
    used = [place for place, row in enumerate(rows) if any(row)]
    filled = [[cell for cell in rows[place] if cell] for place in used]
    first = len(used)
    while first > 2 and _is_brief(filled[first - 1]):
        first -= 1
    for start in range(first, len(used)):
        above, width = filled[max(0, start - 30) : start], len(rows[used[start - 1]])
        after_gap = used[start] > used[start - 1] + 1
        if not (after_gap or _is_marked(filled[start])) or not any(map(is_number, above[-1])):
            continue
        labels, most = [row[0] for row in above], max(map(len, above))
        for place, cells in zip(used[start:], filled[start:], strict=True):
            if resembles(cells[0], labels):
                break
            if _is_marked(cells) and (len(cells) < most or _COMMENT.match(cells[0])):
                continue
            # A word and a value may be a sample with gaps, or a narrow table below its titles.
            apart = len(cells) == 1 or len(rows[place]) < width or stands_out(cells[0], labels)
            if not (after_gap and apart and len(cells) < most and len(used) - start < start):
                break
        else:
            notes.append(wording.footer(label, len(used) - start, filled[start][0]))
            return len(rows) - used[start]
    return 0


def _is_brief(cells: Sequence[str]) -> bool:
    return bool(_COMMENT.match(cells[0])) or (len(cells) <= 2 and not is_number(cells[0]))


def _is_marked(cells: Sequence[str]) -> bool:
    """Whether a row is written as a comment, or as a setting and its value."""
    return bool(_COMMENT.match(cells[0])) or (
        bool(_SETTING.match(cells[0])) and (len(cells) == 1 or cells[0].endswith((":", "=")))
    )
