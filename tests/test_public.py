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
LAYERS = ["inference", "curves", "spatial", "models", "plots", "patterns", "tables", "io", "cli"]
RESULTS = [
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
    "spatial.summaries.catalogue.Curves",
]


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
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


def test_type_checkers_see_every_name():
    tree = ast.parse((SOURCE / "__init__.py").read_text(encoding="utf-8"))
    assert {n.asname for n in ast.walk(tree) if isinstance(n, ast.alias) and n.asname} == set(
        odd.__all__
    )


def imported_packages(path):
    """The packages that a module imports, and whether it does so as it is loaded."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.level == 2 and node.module:
            yield node.module.split(".")[0], node in tree.body


@pytest.mark.parametrize("layer", LAYERS)
def test_data_flow_one_way(layer):
    later = LAYERS[LAYERS.index(layer) + 1 :]
    for path in (SOURCE / layer).glob("*.py"):
        for package, at_load in imported_packages(path):
            lazy_plot = package == "plots" and not at_load
            named_for_typing = layer == "plots" and not at_load
            assert package not in later or lazy_plot or named_for_typing, path


def test_importing_loads_nothing_heavy():
    code = "import sys, oddspot; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


if __name__ == "__main__":
    PINNED.write_text("\n".join(interface()) + "\n", encoding="utf-8")
