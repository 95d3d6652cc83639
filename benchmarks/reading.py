"""How the time to read a network grows with its size, up to a million arcs.

    python -m benchmarks.reading [--arcs 1000000] [--formats csv,graphml]

Each format gets street grids of a hundredth, a tenth and all of that size. The figure is the processor time
of one `ipmu.read`, which includes building the instance. Reading is linear if the time per arc stays level.
"""

import argparse
import math
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import ipmu

FORMATS = ("benchmark", "json", "csv", "graphml")


def street_grid(arcs: int) -> ipmu.Instance:
    """A square grid of two-way streets with about that many arcs."""
    rng, side = np.random.default_rng(0), math.ceil(math.sqrt(arcs / 4) + 0.5)
    node = np.arange(1, side * side + 1).reshape(side, side)
    a, b = np.append(node[:, :-1], node[:-1]), np.append(node[:, 1:], node[1:])
    time_, cost = rng.uniform(1, 100, (2, 2 * len(a))).round(2)
    return ipmu.Instance.from_arrays(np.append(a, b), np.append(b, a), time_, cost, p=1)


def rows(instance: ipmu.Instance) -> Iterator[tuple[int, int, float, float]]:
    columns = (instance.tail + 1, instance.head + 1, instance.time, instance.cost)
    return zip(*(column.tolist() for column in columns), strict=True)


def write_csv(instance: ipmu.Instance, path: Path) -> None:
    with path.open("w") as file:
        file.write("from,to,time,cost\n")
        file.writelines(f"{u},{v},{t},{c}\n" for u, v, t, c in rows(instance))


def write_graphml(instance: ipmu.Instance, path: Path) -> None:
    edge = '<edge source="{}" target="{}"><data key="time">{}</data><data key="cost">{}</data></edge>\n'
    with path.open("w") as file:
        file.write('<graphml><key id="time" for="edge"/><key id="cost" for="edge"/><graph>\n')
        file.writelines(f'<node id="{label}"/>\n' for label in instance.nodes)
        file.writelines(edge.format(*row) for row in rows(instance))
        file.write("</graph></graphml>\n")


def write_xlsx(instance: ipmu.Instance, path: Path) -> None:
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in (("from", "to", "time", "cost"), *rows(instance)):
        sheet.append(row)
    book.save(path)


WRITERS: dict[str, Callable[[ipmu.Instance, Path], None]] = {
    "benchmark": ipmu.write,
    "json": ipmu.write,
    "csv": write_csv,
    "graphml": write_graphml,
    "xlsx": write_xlsx,
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Time ipmu.read on street grids of growing size.")
    parser.add_argument("--arcs", type=int, default=1_000_000, help="the largest size")
    parser.add_argument("--formats", default=",".join(FORMATS), help=f"among {', '.join(WRITERS)}")
    options = parser.parse_args()
    grids = [street_grid(options.arcs // share) for share in (100, 10, 1)]
    print(f"{'format':<10}{'arcs':>11}{'MB':>8}{'seconds':>9}{'µs per arc':>12}")
    with tempfile.TemporaryDirectory() as folder:
        for name in options.formats.split(","):
            for grid in grids:
                path = Path(folder, f"grid.{name}")
                WRITERS[name](grid, path)
                start = time.process_time()
                instance = ipmu.read(path, p=1)
                seconds = time.process_time() - start
                if instance != grid:
                    raise SystemExit(f"{name}: the grid of {grid.m:,} arcs was misread")
                size, each = path.stat().st_size / 1e6, 1e6 * seconds / grid.m
                print(f"{name:<10}{grid.m:>11,}{size:>8.1f}{seconds:>9.2f}{each:>12.1f}", flush=True)


if __name__ == "__main__":
    main()
