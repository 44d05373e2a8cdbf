"""The flags for reading a study, declared once for every command that reads one."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import typer

from ..._checks import warn
from ...wording.reading import repeated_flag
from ..options import INPUT, Decimal, Encoding, Text, Texts, flag, with_flags

# fmt: off
Points = Annotated[list[str], typer.Argument(
    metavar="POINTS", show_default=False,
    help="A table with a row a point; files or a folder with a pattern each; or an R file.")]
READING = {
    "windows": Annotated[Text, flag(
        INPUT, "FILE",
        "Where points were looked for: x0,x1,y0,y1, WKT, a table of windows or vertices, GeoJSON, "
        "ImageJ ROIs, or a folder of outlines. Or estimate each pattern's: extent, hull or "
        "concave.")],
    "metadata": Annotated[Text, flag(
        INPUT, "FILE", "A sheet with a row a subject or an image, such as the clinical data.")],
    "on": Annotated[Text, flag(INPUT, "COLUMN", "The column of that sheet that holds the ids.")],
    "x": Annotated[Text, flag(INPUT, "COLUMN", "The x coordinate.", "--x")],
    "y": Annotated[Text, flag(INPUT, "COLUMN", "The y coordinate.", "--y")],
    "id": Annotated[Texts, flag(INPUT, "COLUMN", "The pattern's name; '' for none. Repeatable.")],
    "subject": Annotated[Texts, flag(
        INPUT, "COLUMN", "Whom a pattern is an image of; '' for none. Repeatable.")],
    "group": Annotated[Text, flag(INPUT, "COLUMN", "The pattern's group; '' for none.")],
    "strata": Annotated[Texts, flag(
        INPUT, "COLUMN", "The subject's batch or matched pair. Several are crossed.")],
    "marks": Annotated[Texts, flag(
        INPUT, "COLUMN", "The point's type; '' for none. Several are crossed.")],
    "define": Annotated[Texts, flag(
        INPUT, "NAME=RULE", 'A type made from markers, such as "CTL=CD3+ CD8+". Repeatable.')],
    "columns": Annotated[Texts, flag(
        INPUT, "COLUMN", "Something else to keep of each point. Repeatable.")],
    "where": Annotated[Texts, flag(
        INPUT, "COLUMN=VALUE", "Keep only these subjects, images or points. Repeatable.")],
    "flatten": Annotated[Texts, flag(
        INPUT, "WHAT", "Accept points that are not in one plane: z, time or degrees. Repeatable.")],
    "split": Annotated[Text, flag(
        INPUT, "NAME", "The outlines' property that names the parts of a slide, such as cores.")],
    "pixel_size": Annotated[float | None, flag(INPUT, "SIZE", "Scale windows that are in pixels.")],
    "scale": Annotated[Text, flag(
        INPUT, "SIZE|COLUMN", "Multiply coordinates and windows by this, such as um per pixel.")],
    "length_unit": Annotated[Text, flag(INPUT, "UNIT", "The unit to print with distances.")],
    "encoding": Encoding,
    "decimal": Decimal,
    "sheet": Annotated[Text, flag(INPUT, "NAME", "The sheet of a workbook.")],
    "r_object": Annotated[Text, flag(INPUT, "NAME", "The object in an R file.")],
}
# fmt: on
FORM = ("encoding", "decimal", "sheet", "r_object")
"""The flags that tell how any file is written."""
OF_POINTS = tuple(name for name in READING if name not in (*FORM, "windows", "pixel_size"))
"""The flags that have no use without a file of points."""

reads_points = with_flags({name: (kind, None) for name, kind in READING.items()}, after="points")


def input_files(given: Mapping[str, Any]) -> list[str | None]:
    """What a command reads its study from, and so must not write to."""
    sheet = given["metadata"] or ""
    return [*(given["points"] or ()), given["windows"], sheet, sheet.rpartition("#")[0]]


def reader_arguments(given: Mapping[str, Any]) -> dict[str, Any]:
    """The flags that were given, as arguments of `read_patterns`."""
    from ..parsing import parse_within

    options = {name: given[name] for name in READING if given[name] not in (None, (), [])}
    named = parse_within(given.get("within")), given.get("mark_correlation")
    if needed := [name for name in named if isinstance(name, str)]:
        options["columns"] = list(dict.fromkeys([*options.get("columns", ()), *needed]))
    for name in "marks", "strata":
        if (columns := options.get(name)) and (len(columns) == 1 or columns[-1] == ""):
            options[name] = columns[-1]
            if any(columns[:-1]):
                warn(repeated_flag(f"--{name}", columns))
    if "define" in options:
        if "marks" in options:
            raise ValueError("--marks and --define each give the types. Use one of them.")
        options["marks"] = _rules(options.pop("define"))
    return options


def _rules(texts: Sequence[str]) -> dict[str, str]:
    rules: dict[str, str] = {}
    for text in texts:
        name, _, rule = map(str.strip, text.partition("="))
        if not name or not rule:
            raise ValueError(f'--define must be NAME=RULE, such as "CTL=CD3+ CD8+", not {text!r}.')
        if rules.setdefault(name, rule) != rule:
            raise ValueError(f"--define gives {name!r} two rules. Give each its own name.")
    return rules
