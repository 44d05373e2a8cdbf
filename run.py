"""Run the demo or the tests in a virtual environment, on any system.

    python run.py demo [options of oddspot demo]
    python run.py test [options of pytest]

The environment is .venv, or the folder that the variable VENV names. The Makefile shares it.
"""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
# What each task installs, the files that record it for make, and the module that it runs.
TASKS = {
    "demo": (".", ["has-oddspot"], "oddspot demo"),
    "test": (
        ".[dev]",
        ["has-dev", "has-oddspot"],
        "pytest -q -n auto --maxprocesses 4 --dist loadfile",
    ),
}


def main(arguments):
    if not arguments or arguments[0] not in TASKS:
        return __doc__
    if sys.version_info < (3, 11):  # noqa: UP036 (any Python may run this file)
        return "oddspot needs Python 3.11 or newer. Run this command with one."
    wanted, stamps, command = TASKS[arguments[0]]
    folder = ROOT / os.environ.get("VENV", ".venv")
    python = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    stamp, changed = folder / stamps[0], (ROOT / "pyproject.toml").stat().st_mtime
    if not python.exists() and subprocess.call([sys.executable, "-m", "venv", folder]):
        return f"Could not make a virtual environment in {folder}."
    if not stamp.exists() or stamp.stat().st_mtime < changed:
        print(f"Installing into {folder}, once.", flush=True)
        if subprocess.call([python, "-m", "pip", "install", "--quiet", "-e", wanted], cwd=ROOT):
            return "The installation failed; pip says why above."
        for name in stamps:
            (folder / name).touch()
    return subprocess.call([python, "-Pm", *command.split(), *arguments[1:]], cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
