"""What sets the odd rows apart, for results.json."""

from typing import TYPE_CHECKING, Any

from ..wording.rows import DESCRIPTION
from .formats import plain

if TYPE_CHECKING:
    from .._acode.result import AcodeResult


def explanation_record(result: "AcodeResult") -> dict[str, Any]:
    """The lines of `explain()` as `rows`, after what it is `about` and the batch's `shifts`."""
    if result._explainer is None:  # of patterns, or stored by an older release
        return {"about": DESCRIPTION, "shifts": [], "rows": []}
    frame = result.explain()
    shifts = [shift | {"column": str(shift["column"])} for shift in frame.attrs["shifts"]]
    rows = [
        line | {"column": str(line["column"]), "others": list(map(str, line["others"]))}
        for line in frame.to_dict("records")
    ]
    return plain({"about": DESCRIPTION, "shifts": shifts, "rows": rows})
