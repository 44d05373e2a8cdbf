"""Coverage-guided fuzzing of the parsers of delimited text and of numbers. Needs atheris.

    python benchmarks/fuzz.py text FOLDER [CPU_SECONDS]
    python benchmarks/fuzz.py numbers FOLDER [CPU_SECONDS]

Only a plain ValueError may escape: Arrow's errors and UnicodeError, which inherit from it, are
failures. A number must also have one value, whatever its neighbours. FOLDER keeps the corpus, and
an input for each distinct failure; the run goes on after one, and exits with their number.
"""

import io
import os
import sys
import time
import traceback
import warnings
from pathlib import Path

import atheris
import numpy as np
import pyarrow as pa

import oddspot as odd
from oddspot.io.table import read_table
from oddspot.io.tabular import numbers
from oddspot.io.tabular.sheet import Sheet

TEXTS = [
    "id,x,y\na,1.5,2\nb,3,4\n",
    'sep=;\nTitle\n\nid;u;v\n;mm;[kg]\n"a;b";1.234,5;NA\n"c\n""d""";2.500;−1\n',
    "  id     u    v\n   a   1.5    2\n   b  10.0   -4\n\nSize : 3\n# end\n",
    '"u" "v"\n"1" 1.5 2\n"2" 10 -4\n',
    ",A,A\n,x,y\nid,,\ns1,1,2\ns2,3,4\ns3,5,9\nMean,3,5\n",
    "id|a|b\ns1|0|0\ns2|1|2\ns3|2|4\ns4|3|7\nlo|0|0\nhi|3|7\n",
    "A\tB\tC\na\tb\tz\n(m)\t\t\n1\t2024-01-02\t5%\n2\t2024-01-03\tTRUE\n",
    "```csv\n0,1\r\n0.5,1e3\r\n```\n",
]
NUMBERS = ["1,234.5\n950\nNA", "1.234,5\n−2,5e3\n1 000", "1,234\n1.234", "+.5\n-inf\n1’000\nnan"]
TOKENS = [
    *'",;\t| \n\r.-−\xa0\ufeffé#:=',
    "sep=",
    "```",
    "Total",
    "SD",
    "ND",
    "NA",
    "1e308",
    ",000",
]


def text(data: bytes) -> None:
    options = [{}, {}, {"decimal": ","}, {"encoding": "cp1251"}][len(data) % 4]
    read_table(io.BytesIO(data), **options)


def number(data: bytes) -> None:
    cells = data.decode(errors="replace").split("\n")[:12]
    half = len(cells) // 2
    columns = {"a": pa.array(cells), "b": pa.array(cells[half:] + cells[:1] * half)}
    sheet = Sheet("cells", columns, np.arange(len(cells)), separator=",;\t"[len(data) % 3])
    trimmed = sheet.text("a")
    for mark in ".,":
        values, stray = numbers.parse(
            pa.concat_arrays([trimmed, pa.array(["?"], trimmed.type)]), mark
        )
        for place, cell in enumerate(trimmed.to_pylist()):
            [alone], [refused] = numbers.parse(trimmed[place : place + 1], mark)
            assert refused == stray[place], "the fast and the careful parser accept other cells"
            assert np.isnan(alone) == np.isnan(values[place])
            if not np.isnan(alone):
                assert numbers.is_number(cell)
                kept = (c for c in cell.replace("−", "-") if c.isalnum() or c in f"+-{mark}")
                assert alone == values[place] == float("".join(kept).replace(",", "."))
    sheet.finite("b")


def main(name: str, folder: str, seconds: str = "600") -> None:
    target, seeds = {"text": (text, TEXTS), "numbers": (number, NUMBERS)}[name]
    corpus, tokens = Path(folder, name), Path(folder, "tokens")
    corpus.mkdir(parents=True, exist_ok=True)
    encodings = ["utf-8", "utf-16", "cp1250"] if name == "text" else ["utf-8"]
    for place, (seed, encoding) in enumerate((s, e) for s in seeds for e in encodings):
        seed = seed.replace("a", "ň") if encoding == "cp1250" else seed
        (corpus / f"seed{place}").write_bytes(seed.encode(encoding, errors="replace"))
    escaped = ("".join(f"\\x{byte:02x}" for byte in token.encode()) for token in TOKENS)
    tokens.write_text("".join(f'"{token}"\n' for token in escaped))
    for module in [m for n, m in sys.modules.items() if n.startswith("oddspot.io")]:
        own = [v for v in vars(module).values() if getattr(v, "__module__", "") == module.__name__]
        for item in own + [m for c in own if isinstance(c, type) for m in vars(c).values()]:
            if hasattr(item, "__code__"):
                atheris.instrument_func(item)
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", odd.OddspotWarning)
    pa.set_cpu_count(1)
    failures, runs, start = set(), 0, time.process_time()

    def run(data: bytes) -> None:
        nonlocal runs
        runs += 1
        try:
            target(data)
        except Exception as error:
            last = traceback.extract_tb(error.__traceback__)[-1]
            ours = type(error) is ValueError and "oddspot" in last.filename and "raise" in last.line
            if not ours and (where := (last.filename, last.lineno)) not in failures:
                failures.add(where)
                Path(folder, f"failure-{name}-{len(failures)}").write_bytes(data)
                print("FAILURE", data, traceback.format_exc(-3), flush=True)
        if (spent := time.process_time() - start) > float(seconds):
            print(f"{runs:,} inputs in {spent:.0f} s of CPU, {len(failures)} failures", flush=True)
            os._exit(len(failures))

    flags = ["-max_len=400", "-timeout=300", f"-dict={tokens}", f"-artifact_prefix={folder}/"]
    atheris.Setup([sys.argv[0], str(corpus), *flags], run)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
