"""The library's messages name Python arguments. On the command line they name flags."""

import re

# fmt: off
_FLAGS = {
    name: "--" + name.replace("_", "-")
    for name in (
        "alpha", "alternative", "correction", "count", "fit", "global_test", "match_counts",
        "measure", "n_null", "n_reference", "objective", "procedure", "ranking", "storey_lambda",
        "summary", "top_fraction", "train_size", "tune_size", "n_tested", "n_ordinary", "direction",
    )
} | {
    "r": "--radii", "learners": "--learner", "local_tests": "--local-test",
    "side": "--alternative", "n_replications": "--replications",
}
# fmt: on
_PHRASES = {
    "alpha, train_size": "--alpha, --train-size",
    " or tune_size": " or --tune-size",
    "another path as checkpoint": "another folder as --out",
    ", or lower replications_per_null": "",
    "fewer radii as r": "fewer --radii",
}
_AT_THE_START = re.compile(rf"^({'|'.join(_FLAGS)})(?:=| (?=must|needs|names))")
_AFTER_A_VERB = re.compile(rf"(?:(?<=[Rr]aise )|(?<=[Ll]ower ))({'|'.join(_FLAGS)})\b")


def with_flags(message: str) -> str:
    """`message` with its arguments spelled as flags."""
    message = re.sub(r"\b\w+=(.*?) \((--[a-z-]+ ?\1)\)", r"\2", message)
    message = re.sub(r"\((?:\w+=True|PatternSet\.crop), (--[a-z-]+)\)", r"(\1)", message)
    message = re.sub(r"^((?:The summary in )?--[a-z-]+)=", r"\1 ", message)
    message = _AT_THE_START.sub(lambda found: f"{_FLAGS[found[1]]} ", message)
    message = _AFTER_A_VERB.sub(lambda found: _FLAGS[found[1]], message)
    for phrase, replacement in _PHRASES.items():
        message = message.replace(phrase, replacement)
    return message
