import json
import sys
from typing import NamedTuple

import pytest

from emulator import load
from emulator.cli import main
from emulator.deployment import prepare

SMALL = {"rounds": 60, "trials": 3, "network": {"nodes": 12, "mean_degree": 5}}


@pytest.fixture
def small():
    """A scenario that runs in milliseconds."""
    return load(SMALL)


@pytest.fixture
def prepared(small):
    return lambda overrides, source=small: prepare(load(source, overrides))


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


class Exit(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def motesim(capsys, monkeypatch, tmp_path):
    """Run a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "200")

    def motesim(*arguments):
        monkeypatch.setattr(sys, "argv", ["motesim", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return Exit(stopped.value.code or 0, *capsys.readouterr())

    return motesim
