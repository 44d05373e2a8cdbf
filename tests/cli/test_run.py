"""What surrounds every command: its flags' repeats, its claim to a folder, and a full disk."""

import errno
import os
import shlex
from pathlib import Path

import pytest
import typer.main

from oddspot.cli import app
from oddspot.cli.options import REPEATED
from oddspot.report.folder import OutputFolder

QUICK = "--model poisson:60 --n-null 39 --seed 1"


def test_no_flag_of_any_command_loses_a_value_unnoticed():
    for name, command in typer.main.get_command(app).commands.items():
        for option in command.params:
            if option.param_type_name == "option" and not option.is_flag and not option.multiple:
                flag = option.opts[0]
                words = shlex.split(f"{flag} 1 {flag}=2")
                context = command.make_context(name, words, resilient_parsing=True)
                assert context.meta[REPEATED] == {flag: ["1", "2"]}


def test_a_repeated_flag_is_a_warning_in_the_record(patterns):
    record = patterns(f"{QUICK} --alpha 0.1 --alpha 0.2 --seed 1 --json").record
    (warning,) = (one for one in record["warnings"] if "takes one value" in one)
    assert "--alpha" in warning
    assert "'0.1', '0.2'" in warning


@pytest.mark.parametrize("flag", ["--marks", "--strata"])
def test_a_column_that_an_empty_flag_cancels_is_a_warning(patterns, flag):
    def warnings(flags):
        return [w for w in patterns(f"{QUICK} {flags} --json").record["warnings"] if flag in w]

    assert "'group', ''" in warnings(f"{flag} group {flag} ''")[0]
    assert not warnings(f"{flag} ''")


@pytest.mark.parametrize("force", ["", "--force"])
def test_two_runs_cannot_share_a_folder(patterns, force):
    with OutputFolder("o", "", []):
        assert "another run is writing there" in patterns(f"{QUICK} --out o {force}").error
        assert os.listdir("o") == [".oddspot-lock"]
    assert patterns(f"{QUICK} --out o").status == 0
    assert ".oddspot-lock" not in os.listdir("o")


def test_the_lock_of_a_dead_run_is_no_obstacle(patterns):
    Path("o").mkdir()
    Path("o/.oddspot-lock").touch()
    assert patterns(f"{QUICK} --out o").status == 0


def test_an_unwritable_folder_is_tried_once(patterns, monkeypatch):
    tries, plain = [], Path.open

    def deny(path, *args, **kwargs):
        if path.parent.name != "o":
            return plain(path, *args, **kwargs)
        tries.append(path)
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(Path, "open", deny)
    assert "cannot be written to o (Permission denied)" in patterns(f"{QUICK} --out o").error
    assert len(tries) == 1


def test_a_full_disk_still_gives_the_verdict(patterns, monkeypatch):
    verdict = patterns(f"{QUICK} --json").record["verdict"]

    def room_for_one(_):
        if Path("o/results.csv").exists():
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", room_for_one)
    outcome = patterns(f"{QUICK} --out o")
    assert "results.json (No space left on device)" in outcome.error
    assert "Saved: results.csv." in outcome.error
    assert verdict[0] in outcome.out
    assert "Report:" not in outcome.out
    assert os.listdir("o") == ["results.csv"]
