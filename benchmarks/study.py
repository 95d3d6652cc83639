"""Measure the study commands, and print Markdown.

    python -m benchmarks.study [benchmark | landscape | overhead | correlation]

Without a part, all four run. IPMU_DATA names the folder that holds `benchmark/` (default ../shared/data).
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

import ipmu
from ipmu.core.control import usable_cores
from ipmu.solve import as_method
from ipmu.study import Study, generate, load, summarize
from ipmu.study.comparison import warm_up
from ipmu.study.table import Column, Table

BENCHMARK = Path(os.environ.get("IPMU_DATA", "../shared/data"), "benchmark")
PUBLISHED = BENCHMARK / "published.csv"
METHODS = ("kh", "grasp", "hybrid", "bnb")
TASKS = 100_000
SEEDS = range(3)


def files() -> list[Path]:
    if not (found := sorted(BENCHMARK.glob("[PR]/*.txt"))):
        sys.exit(f"there are no instances in {BENCHMARK}; set IPMU_DATA")
    return found


def show(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    table = Table(
        [Column(name, name) for name in header], [dict(zip(header, row, strict=True)) for row in rows]
    )
    print(f"{title}\n\n{table.render('markdown')}\n", flush=True)


def timed_command(*arguments: object) -> tuple[dict, float]:
    """What `ipmu study ... --json` prints, and its seconds from the shell."""
    command, started = (
        [sys.executable, "-m", "ipmu", "study", *map(str, arguments), "--json"],
        time.perf_counter(),
    )
    done = subprocess.run(command, stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout), time.perf_counter() - started


def benchmark(scratch: Path) -> None:
    warm_up(map(as_method, METHODS))
    options = ["--methods", ",".join(METHODS), "--store", scratch / "s.db", "--import", PUBLISHED, "--by", ""]
    first, seconds = timed_command("run", *files(), *options)
    _, again = timed_command("run", *files(), *options)
    show(
        f"One command solved {first['solved']:,} tasks and printed its table in {seconds:.1f} s; "
        f"a rerun with nothing to do took {again:.1f} s.",
        ["Method", "Mean time (ms)", "Optimal", "Proved"],
        [
            [row["method"], f"{1e3 * row['seconds']:.1f}", f"{row['optimal']:.0f}", f"{row['proved']:.0f}"]
            for row in first["rows"]
            if row["method"] in METHODS
        ],
    )


def landscape(scratch: Path) -> None:
    small = [path for path in files() if (ipmu.read(path).p or 0) <= 3]
    timed_command("landscape", *small[:2])  # compiles the kernels
    found, seconds = timed_command("landscape", *small)
    show(
        f"Local optima of the {len(small)} instances with p ≤ 3, counted in {seconds:.1f} s.",
        ["Kind", "n", "Instances", "Mean", "Median", "Most", "With only one"],
        [list((group | {"mean": f"{group['mean']:.2f}"}).values()) for group in found["groups"]],
    )


def first_nodes(instance: ipmu.Instance, seed: int) -> Sequence[object]:
    return instance.nodes[: instance.p]


def overhead(scratch: Path) -> None:
    """The runner's share is what the workers' time holds beside the calls of `solve`."""
    seeds, workers, clock = 100, usable_cores(), {}
    instances = [generate("R", 20, 100, 2, seed=seed) for seed in range(TASKS // seeds)]
    study = Study(instances, [first_nodes], range(seeds))
    study.run(scratch / "s.db", progress=lambda done, _: clock.setdefault(done, time.perf_counter()))
    solving = [record.seconds or 0.0 for record in load(scratch / "s.db").records]
    rows = []
    for first in (TASKS // 20, TASKS // 2, TASKS - TASKS // 20):
        last = first + TASKS // 20
        wall = (clock[last] - clock[first]) / (last - first)
        runner = wall * workers - fmean(solving[first:last])
        rows.append([f"{first:,} to {last:,}", f"{1e3 * wall:.2f}", f"{1e3 * runner:.2f}"])
    show(
        f"{TASKS:,} trivial tasks on {workers} workers took {clock[TASKS] - min(clock.values()):.0f} s.",
        ["Tasks", "Elapsed per task (ms)", "Overhead per task and worker (ms)"],
        rows,
    )


def correlation(scratch: Path) -> None:
    stalls = {"stall 29": 29, "stall by correlation": "correlation"}
    methods = [{"method": "grasp", "stall": stall, "label": label} for label, stall in stalls.items()]
    Study(files(), methods, SEEDS).run(scratch / "s.db")
    results, rows = load(scratch / "s.db", PUBLISHED), []
    for kind in "PR":
        own = results.only(stalls, [kind]).on_our_instances()
        measures = summarize(own, []).rows
        for row in measures:
            iterations = fmean(r.statistics["iterations"] for r in own.only([row["method"]]).records)
            saved = 1 - row["seconds"] / measures[0]["seconds"]
            effort = [f"{iterations:.1f}", f"{1e3 * row['seconds']:.2f}", f"{saved:.0%}"]
            rows.append([kind, row["method"], *effort, f"{row['optimal']:.1f}", f"{row['deviation']:.3f}"])
    show(
        f"GRASP on {len(files())} instances, as means over {len(SEEDS)} seeds.",
        ["Kind", "GRASP", "Iterations", "Time (ms)", "Time saved", "Optimal", "Dev. (%)"],
        rows,
    )


PARTS = {part.__name__: part for part in (benchmark, landscape, overhead, correlation)}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= PARTS.keys():
        sys.exit(__doc__)
    for name in sys.argv[1:] or PARTS:
        with TemporaryDirectory() as folder:
            PARTS[name](Path(folder))
