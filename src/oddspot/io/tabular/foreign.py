"""Files that are known by their first bytes and not read. As text, they would give nonsense."""

import re

_EXPORT = "Save the table as CSV."
_UNPACK = "Unpack it first."
_TEXT_START = rb"(?:\xef\xbb\xbf)?\s*"
_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook. Save it as .xlsx or CSV.",
    rb"\x80[\x02-\x05]": "a Python pickle, which could run code and is never opened. "
    "Save the table as CSV or Parquet.",
    rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis": f"an OpenDocument file. {_EXPORT}",
    rb".{257}ustar(\x0000|  \0)": f"a tar archive. {_UNPACK}",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": f"packed with Zstandard, 7-Zip or RAR. {_UNPACK}",
    rb"ARROW1\0\0": "a Feather file. Save the table as CSV or Parquet.",
    rb"\x93NUMPY|MATLAB \d\.\d MAT|\x89HDF": f"a NumPy, MATLAB or HDF5 file. {_EXPORT}",
    rb"\$FL[23]@|<stata_dta>|[qrs][\x01\x02]\x01\0": f"an SPSS or Stata file. {_EXPORT}",
    rb"\{\\rtf": "rich text (RTF). Save it as plain text.",
    _TEXT_START + rb"<(\?xml|(?i:!doctype|html|table|div|meta)\b)": f"HTML or XML. {_EXPORT}",
    _TEXT_START + rb'(\[\s*)?\{\s*"[^"\n]*"\s*:': f"JSON. {_EXPORT}",
    rb"version \S+git-lfs": "a Git LFS pointer, not the data. Fetch those with git lfs pull.",
}


def refuse_foreign(data: bytes, label: str) -> None:
    """Say what a file is, if it is of a known format that is not read."""
    for start, what in _FORMATS.items():
        if re.match(start, data[:1000], re.DOTALL):
            raise ValueError(f"{label} is {what}")
