import json
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

from pep.cli import main
from tests.support import ROOT


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PEP_DEBUG", "1")


@pytest.fixture
def pep(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def library():
    shutil.copytree(ROOT / "config/library", Path.cwd(), dirs_exist_ok=True)
