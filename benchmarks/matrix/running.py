"""Measures the matrix, and reports it."""

import importlib
import os
import platform
import statistics
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.harness import SIDE, seconds, timed
from benchmarks.matrix.inputs import MASKS, PHOTOS, picture
from benchmarks.matrix.job import FLOOR, Job

TOPICS = ("enhance", "halftone", "morphology", "geometry", "frequency", "edges")
PAGE = Path(__file__).resolve().parents[2] / "docs/speed-matrix.md"

_BUDGET = 0.12  # seconds a cell, after the first calls
_SLOW = 0.15  # seconds; beside so long a call, warming up is nothing


@dataclass
class Cell:
    """One job on one kind of input, and what was measured."""

    topic: str
    job: Job
    kind: str
    ours: float = 0
    peer: float = 0
    amiss: str | None = None

    @property
    def name(self) -> str:
        """The job and the input."""
        return f"{self.job.name}, {self.kind}"

    @property
    def ratio(self) -> float:
        """The peer's time over ours."""
        return self.peer / self.ours

    def __str__(self) -> str:
        times = f"{1000 * self.ours:.2f} ms, {self.job.peer} {1000 * self.peer:.2f} ms"
        return f"{self.ratio:.2f}× {self.name} ({times})" + f" UNLIKE: {self.amiss}" * bool(
            self.amiss
        )

    def measure(self) -> None:
        """Compare the first results, then take turns and keep the medians."""
        ours, peer = self.job.prepare(picture(self.kind, self.job.side))
        theirs, first = timed(peer)
        self.amiss = self.job.check(ours(), theirs)
        del theirs
        times: tuple[list[float], list[float]] = [], []
        while len(times[0]) < 3 or sum(map(sum, times)) < _BUDGET:
            times[0].append(seconds(ours))
            times[1].append(first if first > max(_SLOW, 3 * times[0][0]) else seconds(peer))
        self.ours, self.peer = map(statistics.median, times)


def cells(topics: Sequence[str], only: str) -> list[Cell]:
    """List the topics' cells that have ``only`` in their name."""
    every = [
        Cell(topic, job, kind)
        for topic in TOPICS
        if topic in topics
        for job in importlib.import_module(f"{__package__}.{topic}").JOBS
        for kind in job.kinds
    ]
    return [cell for cell in every if only.lower() in cell.name.lower()]


def run(cells: Sequence[Cell], method: str, *, publish: bool) -> bool:
    """Measure and print. Say whether each cell compares like work, and reaches the floor."""
    for cell in cells:
        cell.measure()
        print(cell, file=sys.stderr, flush=True)
    summary = _summary(cells)
    print(f"{SIDE}×{SIDE}, {method}\n\n{summary}")
    if unlike := [cell for cell in cells if cell.amiss]:
        print("\nThe results disagree, so no page is written:", *unlike, sep="\n")
    elif publish:
        PAGE.write_text(_page(cells, method, summary), encoding="utf-8")
    return not unlike and all(cell.ratio >= FLOOR for cell in cells)


def _mean(cells: Iterable[Cell]) -> str:
    ratios = [cell.ratio for cell in cells]
    return f"{statistics.geometric_mean(ratios):.2f}×" if ratios else ""


def _table(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [titles, ["---"] * len(titles), *rows])


def _summary(cells: Sequence[Cell]) -> str:
    ranked = sorted(cells, key=lambda cell: cell.ratio)
    reached = (f"{sum(c.ratio >= bar for c in cells)} reach {bar:g}×" for bar in (FLOOR, 1, 1.5))
    columns = {**{kind: (kind,) for kind in PHOTOS}, "masks": MASKS}
    opencv = _mean(cell for cell in cells if cell.job.peer == "OpenCV") or "not measured"
    rows = [
        [
            topic,
            *(_mean(c for c in own if c.kind in kinds) for kinds in columns.values()),
            f"{own[0].ratio:.2f}×: {own[0].name}",
        ]
        for topic in TOPICS
        if (own := [cell for cell in ranked if cell.topic == topic])
    ]
    return (
        f"The geometric mean of {len(cells)} cells is **{_mean(cells)}**; {', '.join(reached)}.\n"
        f"Against OpenCV alone it is {opencv}.\n"
        f"The worst cell is {ranked[0]}.\n\n{_table(['Topic', *columns, 'Worst'], rows)}"
    )


def _page(cells: Sequence[Cell], method: str, summary: str) -> str:
    parts = [
        "# Speed matrix",
        "<!-- Written by scripts/benchmark --matrix. Do not edit. -->",
        "Each cell is the peer's time over ours, with our milliseconds in brackets; those under\n"
        f"{FLOOR}× are bold. Pictures are {SIDE}×{SIDE} unless a row says otherwise, and the deep "
        "ones use all\ntheir bits. Both sides take turns, after a check that their results agree. "
        "Where a peer lacks a\ntype, its time includes converting. Times are medians; a far slower "
        f"peer runs once.\nMeasured on {os.cpu_count()} {platform.machine()} cores: {method}.",
        summary,
    ]
    for topic in TOPICS:
        parts.append(f"## {topic.capitalize()}")
        for kinds in (PHOTOS, MASKS):
            rows: dict[tuple[str, str], dict[str, str]] = {}
            for cell in (c for c in cells if c.topic == topic and c.kind in kinds):
                name = cell.job.name + f" ({cell.job.side}×{cell.job.side})" * (
                    cell.job.side != SIDE
                )
                bold = "**" * (cell.ratio < FLOOR)
                text = f"{bold}{cell.ratio:.2f}×{bold} ({1000 * cell.ours:.1f})"
                rows.setdefault((name, cell.job.peer), {})[cell.kind] = text
            if rows:
                lines = ([*row, *(texts.get(k, "") for k in kinds)] for row, texts in rows.items())
                parts.append(_table(["Job", "Peer", *kinds], lines))
    return "\n\n".join(parts) + "\n"
