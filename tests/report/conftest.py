"""Plans that the tests of several outputs share."""

from pathlib import Path

import pytest

import ipmu

TOWN = Path(__file__).parents[2] / "examples" / "town"


@pytest.fixture(scope="session")
def town():
    instance = ipmu.read(TOWN / "arcs.csv", nodes=TOWN / "nodes.csv", p=3, budget=4)
    return instance, ipmu.solve(instance)


@pytest.fixture(scope="session")
def odd():
    """Medians with awkward labels, each with one client, and how every label should be shown."""
    plain = ["=1+1", "+A1", "@SUM(A1)", "#N/A", "007", "9000000000", "$x$", "$\\bad{$", "{{7*7}}", "Zürich"]
    plain += ["</script>", "<!--<script>", "<img src=x>", '"a",b', "東京駅", "תל אביב"]
    shown = {label: label for label in plain} | {
        "a\x1b\n\x00b": r"a\x1b\n\x00b",
        "\u202eb\ud800": r"\u202eb\ud800",
    }
    clients = [f"client {k}" for k in range(len(shown))]
    points = {label: (k % 5, k // 5) for k, label in enumerate(shown)}
    points |= {client: (k % 5 + 0.3, k // 5 + 0.3) for k, client in enumerate(clients)}
    instance = ipmu.Instance.from_arrays(
        shown, clients, 1, 2, budget=100, coordinates=points, crs="EPSG:4326", name="=<i>$n$</title>"
    )
    return instance, ipmu.evaluate(instance, shown), set(shown.values())
