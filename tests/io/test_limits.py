"""Files past a limit, and files that are no network, are refused."""

import gzip
import io
import tracemalloc
import zipfile

import pytest

import ipmu
from ipmu import InputError
from ipmu.io.limits import LIMITS

ENTITIES = '<!DOCTYPE graphml [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]><graphml><desc>&b;</desc></graphml>'
TWO_EDGES = '<graphml><graph><edge source="a" target="a"/><edge source="a" target="a"/></graph></graphml>'


def archive(content):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("xl/sharedStrings.xml", content)
    return data.getvalue()


REFUSED = {
    "declared entities": (lambda: ENTITIES, "entities are not expanded"),
    "outside entities": (
        lambda: '<!DOCTYPE graphml SYSTEM "a.dtd"><graphml>&b;</graphml>',
        "entities are not",
    ),
    "entities in a workbook": (lambda: archive(ENTITIES.encode("utf-16")), "entities are not expanded"),
    "deep XML": (lambda: "<graphml>" + "<a>" * 100_000, "64 levels of nesting"),
    "deep JSON": (lambda: "[" * 100_000, "64 levels of nesting"),
    "a long JSON list": (lambda: '{"a": [' + "0," * 10_000_001, "10,000,000 arcs"),
    "a long JSON number": (lambda: '{"a": ' + "1" * 5000 + "}", "thousands of digits"),
    "a packed workbook": (lambda: archive(b" " * 30_000_000), "200 times its size"),
    "a mere archive": (lambda: archive("notes"), "not a whole xlsx workbook"),
    "many lines": (lambda: "from,to,time\n" + "1,2,3\n" * 10_001_000, "10,001,000 lines"),
    "many columns": (lambda: "from,to,time" + ",a" * 1000 + "\n", "1,000 columns"),
    "announced nodes": (lambda: "999999999 0 1\n", "5,000,000 nodes"),
    "announced arcs": (lambda: "1\n1e15\n1\n0\n1\n", "10,000,000 arcs"),
    "gzip": (lambda: gzip.compress(b"from,to,time"), "unpack it first"),
    "binary": (lambda: bytes(range(256)) * 9, "not a text file"),
    "no header": (lambda: "1,2,3,4\n2,1,3,4\n", "add a header"),
    "trips": (lambda: "<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 5\n", "give the _net file"),
    "nothing": (lambda: "", "is empty"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refusal_takes_little_memory(save, case):
    make, message = REFUSED[case]
    path, read = save("file", make()), ipmu.read
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            read(path)
        assert tracemalloc.get_traced_memory()[1] < 40e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("limit", "value", "content"),
    [
        ("bytes", 10, "from,to,time\n1,2,3\n"),
        ("unpacked bytes", 10, archive("<a>some text</a>")),
        ("arcs", 1, "from,to,time\n1,2,3\n2,1,3\n"),
        ("arcs", 1, TWO_EDGES),
        ("nodes", 1, "from,to,time\n1,2,3\n"),
        ("bytes in one tag", 50, '<graphml a="' + "a" * 100),
    ],
)
def test_each_limit_is_enforced(save, monkeypatch, limit, value, content):
    monkeypatch.setitem(LIMITS, limit, value)
    with pytest.raises(InputError, match=f"more than {value} {limit}"):
        ipmu.read(save("file", content))


def test_what_is_not_a_file_is_refused(tmp_path):
    for path, message in (
        (tmp_path / "none.csv", "No such file"),
        (tmp_path, "holds no network"),
        (7, "int"),
    ):
        with pytest.raises(InputError, match=message):
            ipmu.read(path)
