"""The library's messages name Python arguments. On the command line they name flags."""

import re

_FLAGS = {"r": "--radii", "learners": "--learner", "local_tests": "--local-test"} | {
    name: "--" + name.replace("_", "-")
    for name in ["alpha", "alternative", "correction", "count", "match_counts", "measure", "n_null", "objective", "procedure", "ranking", "summary", "top_fraction", "train_size", "tune_size"]
}
_NAMES = "|".join(_FLAGS)


def with_flags(message: str) -> str:
    """`message` with its arguments spelled as flags."""
    message = re.sub(r"\b\w+=(.*?) \((--[a-z-]+ ?\1)\)", r"\2", message)
    message = re.sub(r"\((?:\w+=True|PatternSet\.crop), (--[a-z-]+)\)", r"(\1)", message)
    message = re.sub(r"^((?:The summary in )?--[a-z-]+)=", r"\1 ", message)
    message = re.sub(
        rf"^({_NAMES})(?:=| (?=must|needs|names))", lambda m: f"{_FLAGS[m[1]]} ", message
    )
    return re.sub(r"(?<= )(n_null|train_size|tune_size)\b", lambda m: _FLAGS[m[1]], message)
