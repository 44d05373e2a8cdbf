import json
import shlex
from typing import NamedTuple

import pytest

import oddspot as odd
from oddspot.cli import main
from oddspot.report import figures


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def record(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not JSON")

        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=refuse)

    @property
    def error(self):
        """The one message of a refusal."""
        assert self.status == 2
        assert "Traceback" not in self.err
        (message,) = (line for line in self.err.splitlines() if line.startswith("Error: "))
        return message


@pytest.fixture
def oddspot(tmp_path, monkeypatch, capsys):
    """Run a command in an empty folder. Figures take most of the time, so they are opt-in."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FORCE_COLOR", raising=False)

    def run(command, *, draw=False):
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as stop:
            if not draw:
                patch.setattr(figures.Figure, "savefig", lambda *_, **__: None)
            main(shlex.split(command))
        return Outcome(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def study(square):
    """Four Poisson controls, two regular patients and two patients like the controls."""
    poisson, regular = odd.models.Poisson(60), odd.models.Strauss(110, 0.0, 0.06)
    drawn = [*poisson.simulate(square, 6, rng=1), *regular.simulate(square, 2, rng=2)]
    names = ["c1", "c2", "c3", "c4", "p1", "p2", "r1", "r2"]
    groups = ["control"] * 4 + ["mild"] * 2 + ["severe"] * 2
    return odd.PatternSet(
        odd.PointPattern(pattern.xy, square, name=name, group=group)
        for pattern, name, group in zip(drawn, names, groups, strict=True)
    )


@pytest.fixture
def patterns(oddspot, study):
    """Run a small `oddspot patterns` on the study."""
    study.to_frame().to_csv("study.csv", index=False)

    def run(flags, **options):
        small = "--windows 0,1,0,1 --radii 0,0.2,21 --jobs 1"
        return oddspot(f"patterns study.csv {small} {flags}", **options)

    return run
