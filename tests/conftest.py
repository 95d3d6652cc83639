"""Fixtures for tests that run the command line."""

import json
import signal
from dataclasses import dataclass

import pytest
from oracle import figure1

import ipmu
from ipmu.cli import main

# A job started in the background ignores Ctrl-C, and so would every process that a test starts.
signal.signal(signal.SIGINT, signal.default_int_handler)


@dataclass
class Finished:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capfd):
    """Runs a command in this process. It captures descriptors, so it also sees what a solver prints."""

    def run(*arguments):
        capfd.readouterr()
        code = main([str(argument) for argument in arguments])
        return Finished(code, *capfd.readouterr())

    return run


@pytest.fixture
def figure1_file(tmp_path):
    path = tmp_path / "figure1.json"
    ipmu.write(figure1().instance(), path)
    return path
