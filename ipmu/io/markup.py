"""XML read as a stream, with no entities and within the limits."""

from collections.abc import Iterable
from xml.parsers import expat

from ipmu.core.errors import InputError
from ipmu.io.limits import LIMITS, within


class XmlReader:
    """By itself it only checks a document. Subclasses take the elements, named without their prefix."""

    def __init__(self, title: str, encoding: str | None = None) -> None:
        self.title, self.depth = title, 0
        self.parser = expat.ParserCreate(encoding)
        self.parser.buffer_text = True
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.StartDoctypeDeclHandler = self._doctype
        self.parser.SkippedEntityHandler = lambda *_: self._refuse_entities()

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """An element opens."""

    def end(self) -> None:
        """The innermost element closes."""

    def place(self) -> str:
        return f"{self.title}, line {self.parser.CurrentLineNumber}"

    def parse(self, chunks: Iterable[bytes]) -> None:
        fed = 0
        try:
            for chunk in chunks:
                self.parser.Parse(chunk, False)
                fed += len(chunk)
                within(self.title, fed - self.parser.CurrentByteIndex, "bytes in one tag")
            self.parser.Parse(b"", True)
        except expat.ExpatError as error:
            raise InputError(
                f"{self.title}, line {error.lineno}: the XML is broken ({expat.ErrorString(error.code)}); "
                "save the file again, or fetch it again if it is cut short"
            ) from None

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        if self.depth > LIMITS["levels of nesting"]:
            within(self.title, self.depth, "levels of nesting")
        self.start(tag.rpartition(":")[2], attributes)

    def _end(self, _: str) -> None:
        self.end()
        self.depth -= 1

    def _doctype(self, _name: str, _system: str | None, _public: str | None, declares: bool) -> None:
        if declares:
            self._refuse_entities()

    def _refuse_entities(self) -> None:
        raise InputError(f"{self.place()}: XML entities are not expanded; save the file without a DOCTYPE")
