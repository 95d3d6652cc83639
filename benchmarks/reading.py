"""How the time to read a network grows with its size."""

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import ipmu
from benchmarks.common import header, row, street_grid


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


WRITERS: dict[str, Callable[[ipmu.Instance, Path], None]] = {
    "benchmark": ipmu.write,
    "json": ipmu.write,
    "csv": write_csv,
    "graphml": write_graphml,
}


def reading_time() -> None:
    """Microseconds per arc of one `ipmu.read`, on street grids. Reading is linear if they stay level."""
    grids = [street_grid(side, p=1) for side in (51, 159, 501)]
    header("Format", *(f"{grid.m:,} arcs" for grid in grids))
    with tempfile.TemporaryDirectory() as folder:
        for name, write in WRITERS.items():
            path, cells = Path(folder, f"grid.{name}"), []
            for grid in grids:
                write(grid, path)
                start = time.process_time()
                instance = ipmu.read(path, p=1)
                cells.append(f"{1e6 * (time.process_time() - start) / grid.m:.1f}")
                if instance != grid:
                    raise SystemExit(f"{name}: the grid of {grid.m:,} arcs was misread")
            row(name, *cells)


PARTS = [reading_time]
