"""The study commands: the whole benchmark, the landscapes, the runner's overhead and the stall limit."""

import json
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from functools import wraps
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

import ipmu
from benchmarks.common import BENCHMARK, header, optima, row
from ipmu.core.control import usable_cores
from ipmu.study import Study, generate, load, summarize

PUBLISHED = BENCHMARK / "published.csv"
METHODS = ("kh", "grasp", "hybrid", "bnb")
TASKS = 100_000
SEEDS = range(3)


def show(title: str, titles: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print(f"\n{title}")
    header(*titles)
    for cells in rows:
        row(*cells)


def with_scratch(part: Callable[[Path], None]) -> Callable[[], None]:
    @wraps(part)
    def run() -> None:
        with TemporaryDirectory() as folder:
            part(Path(folder))

    return run


def timed_command(*arguments: object) -> tuple[dict, float]:
    """What `ipmu study ... --json` prints, and its seconds from the shell."""
    command = [sys.executable, "-m", "ipmu", "study", *map(str, arguments), "--json"]
    started = time.perf_counter()
    done = subprocess.run(command, stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout), time.perf_counter() - started


@with_scratch
def whole_study(scratch: Path) -> None:
    """Four methods on the 960, from the shell."""
    options = ["--methods", ",".join(METHODS), "--store", scratch / "s.db", "--import", PUBLISHED, "--by", ""]
    first, seconds = timed_command("run", *optima(), *options)
    _, again = timed_command("run", *optima(), *options)
    show(
        f"One command solved {first['solved']:,} tasks and printed its table in {seconds:.1f} s; "
        f"a rerun with nothing to do took {again:.1f} s.",
        ["Method", "Mean time (ms)", "Optimal", "Proved"],
        [
            [
                found["method"],
                f"{1e3 * found['seconds']:.1f}",
                f"{found['optimal']:.0f}",
                f"{found['proved']:.0f}",
            ]
            for found in first["rows"]
            if found["method"] in METHODS
        ],
    )


def landscape() -> None:
    """The Search Space Graphs of the paper's Section 5.3, from the shell."""
    small = [path for path in optima() if (ipmu.read(path).p or 0) <= 3]
    timed_command("landscape", *small[:2])  # compiles the kernels
    found, seconds = timed_command("landscape", *small)
    show(
        f"Local optima of the {len(small)} instances with p ≤ 3, counted in {seconds:.1f} s.",
        ["Kind", "n", "Instances", "Mean", "Median", "Most", "With only one"],
        [list((group | {"mean": f"{group['mean']:.2f}"}).values()) for group in found["groups"]],
    )


def first_nodes(instance: ipmu.Instance, seed: int) -> Sequence[object]:
    return instance.nodes[: instance.p]


@with_scratch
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


@with_scratch
def correlation(scratch: Path) -> None:
    """GRASP with the stall limit set from the correlation of time and cost."""
    stalls = {"stall 29": 29, "stall by correlation": "correlation"}
    methods = [{"method": "grasp", "stall": stall, "label": label} for label, stall in stalls.items()]
    Study(list(optima()), methods, SEEDS).run(scratch / "s.db")
    results, rows = load(scratch / "s.db", PUBLISHED), []
    for kind in "PR":
        own = results.only(stalls, [kind]).on_our_instances()
        measures = summarize(own, []).rows
        for found in measures:
            iterations = fmean(r.statistics["iterations"] for r in own.only([found["method"]]).records)
            saved = 1 - found["seconds"] / measures[0]["seconds"]
            effort = [f"{iterations:.1f}", f"{1e3 * found['seconds']:.2f}", f"{saved:.0%}"]
            rows.append(
                [kind, found["method"], *effort, f"{found['optimal']:.1f}", f"{found['deviation']:.3f}"]
            )
    show(
        f"GRASP on {len(optima())} instances, as means over {len(SEEDS)} seeds.",
        ["Kind", "GRASP", "Iterations", "Time (ms)", "Time saved", "Optimal", "Dev. (%)"],
        rows,
    )


PARTS = [whole_study, landscape, overhead, correlation]
