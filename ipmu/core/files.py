"""Writing files whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ipmu.core.errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def _draft(path: PathLike) -> Iterator[Path]:
    target = Path(path)
    draft = target.parent / f".{uuid.uuid4().hex[:12]}{target.suffix}"
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {path}: it is a folder or a device; give a file name")
        if not target.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {target.parent}; create it first")
        draft.touch()
        yield draft
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}; choose another place") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def check_writable(path: PathLike) -> None:
    """Raise now the error that writing `path` would raise after the work is done."""
    with _draft(path):
        pass


@contextmanager
def whole_file(path: PathLike) -> Iterator[Path]:
    """Yield a draft path with the same extension. It replaces `path` only if the block succeeds."""
    with _draft(path) as draft:
        yield draft
        draft.replace(path)
