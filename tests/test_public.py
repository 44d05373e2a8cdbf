"""The public interface is a promise: public.txt may gain lines, and arguments with defaults.

After adding to the interface, write it anew with `python tests/test_public.py`.
"""

import ast
import dataclasses
import inspect
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import oddspot as odd

PINNED = Path(__file__).with_name("public.txt")
SOURCE = Path(odd.__file__).parent
LAYERS = [
    "wording", "inference", "curves", "spatial", "models", "tables", "nulls", "analyses", "_acode",
    "io", "plots", "report", "cli",
]  # fmt: skip
RESULTS = [
    "analyses.overview.StudyOverview",
    "analyses.compare.result.Association",
    "analyses.compare.result.GroupComparison",
    "analyses.choice.ModelChoice",
    "curves.envelope.Envelope",
    "curves.result.CurveTestResult",
    "_acode.result.AcodeResult",
    "inference.closed_testing.closed.ClosedTesting",
    "inference.conditional.FalsePositiveBound",
    "inference.procedures.MultipleTestResult",
    "nulls.sample.NullSample",
    "analyses.power.result.PowerStudy",
    "nulls.check.ReferenceCheck",
    "analyses.result.EnvelopeTestResult",
    "spatial.summaries.summarize.Curves",
]


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    bare = [p for p in bare if not p.name.startswith("_")]
    return str(inspect.Signature(bare))


def members(name, cls):
    fields = {f.name for f in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    ours = [base for base in cls.__mro__ if base.__module__.startswith("oddspot")]
    for member in sorted(fields.union(*map(vars, ours))):
        if not member.startswith("_") and not member.endswith("_request"):
            value = getattr(cls, member, None)
            is_method = inspect.isfunction(value) or inspect.ismethod(value)
            yield f"{name}.{member}{signature(value) if is_method else ''}"


def interface():
    import typer.main

    from oddspot.cli import app

    for prefix, module in ("", odd), ("models.", odd.models):
        for name in sorted(set(module.__all__) - {"models"}):
            thing = getattr(module, name)
            is_warning = inspect.isclass(thing) and issubclass(thing, Warning)
            yield f"{prefix}{name}{'' if is_warning else signature(thing)}"
            if inspect.isclass(thing):
                yield from members(prefix + name, thing)
    for path in RESULTS:
        module, name = path.rsplit(".", 1)
        yield from members(name, getattr(import_module(f"oddspot.{module}"), name))
    for name, command in sorted(typer.main.get_command(app).commands.items()):
        for option in command.params:
            yield f"oddspot {name} {' '.join(option.opts + option.secondary_opts)}"


def test_names_signatures_and_flags_are_as_pinned():
    assert list(interface()) == PINNED.read_text(encoding="utf-8").splitlines()


def imported_packages(path):
    """The packages that a module imports, and whether it does so as it is loaded."""
    tree, home = ast.parse(path.read_text(encoding="utf-8")), path.relative_to(SOURCE.parent).parts
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            level, module = getattr(node, "level", 0), getattr(node, "module", None)
            base = [*(home[:-level] if level else ()), *(module.split(".") if module else ())]
            for full in ([*base, *alias.name.split(".")] for alias in node.names):
                if full[0] == "oddspot" and len(full) > 1:
                    yield full[1], node in tree.body


@pytest.mark.parametrize("layer", LAYERS)
def test_data_flow_one_way(layer):
    later = LAYERS[LAYERS.index(layer) + 1 :]
    for path in (SOURCE / layer).rglob("*.py"):
        for package, at_load in imported_packages(path):
            lazy = "io" if path.match("study/patterns.py") else "plots"  # for join, and for plot
            assert package not in later or (package == lazy and not at_load), path


def test_every_package_has_its_layer_and_no_folder_is_crowded():
    packages = [path.parent for path in SOURCE.rglob("__init__.py") if path.parent != SOURCE]
    assert {folder.name for folder in packages if folder.parent == SOURCE} == set(LAYERS)
    sizes = {str(folder): len(list(folder.glob("[!_]*.py"))) for folder in packages}
    assert not {folder: size for folder, size in sizes.items() if size > 14}


def test_importing_loads_nothing_heavy():
    code = "import sys, oddspot; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


if __name__ == "__main__":
    PINNED.write_text("\n".join(interface()) + "\n", encoding="utf-8")
