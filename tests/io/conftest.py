import logging

import pytest


@pytest.fixture
def save(tmp_path):
    """Writes text or bytes to a file of this test, and returns its path."""

    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def notes(caplog):
    """What the readers tell the user, in `notes.text`."""
    caplog.set_level(logging.INFO, "ipmu")
    return caplog
