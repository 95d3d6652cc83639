"""Saving and loading as versioned JSON, shared by plans and results."""

import json
from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from ipmu.core.errors import InputError
from ipmu.core.files import PathLike, whole_file

FORMAT = 1


class Stored(ABC):
    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The JSON form, with labels as strings."""

    @classmethod
    @abstractmethod
    def _from_fields(cls, data: Mapping[str, Any]) -> Self: ...

    @classmethod
    def from_dict(cls, data: Any, place: str = "the data") -> Self:
        """The inverse of `to_dict`. Labels come back as integers if all were, else as strings."""
        remedy = f"give a {cls.__name__.lower()} that ipmu saved as JSON"
        if not isinstance(data, Mapping) or "format" not in data:
            raise InputError(f'{place} has no "format" field; {remedy}')
        if data["format"] != FORMAT:
            raise InputError(
                f"{place} has format {data['format']!r}, and this release reads format {FORMAT}; upgrade ipmu"
            )
        try:
            return cls._from_fields(data)
        except KeyError as error:
            raise InputError(f"{place} lacks the field {error}; {remedy}") from None
        except (TypeError, ValueError, AttributeError, OverflowError) as error:
            raise InputError(f"{place} holds a wrong value ({error}); {remedy}") from None

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), allow_nan=False)

    @classmethod
    def from_json(cls, text: str | bytes, place: str = "the text") -> Self:
        try:
            data = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{place} is not JSON ({error}); give a file that ipmu saved") from None
        return cls.from_dict(data, place)

    def save(self, path: PathLike) -> None:
        """Write the JSON form, whole or not at all."""
        with whole_file(path) as draft:
            draft.write_text(self.to_json() + "\n", encoding="utf-8")

    @classmethod
    def load(cls, path: PathLike) -> Self:
        try:
            return cls.from_json(Path(path).read_bytes(), str(path))
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
