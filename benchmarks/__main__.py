"""Runs the topics' benchmarks and prints Markdown tables."""

import importlib
import pkgutil
from pathlib import Path
from typing import Annotated

import typer

import napari_dip as dip
from benchmarks import harness
from benchmarks.harness import SIDE, Figure, Race, peak_bytes, photo, seconds, take_turns

TENFOLD_SIDE = 6480  # 10.01 times the pixels and, like 2048, with only small factors for the FFT
MOST_GROWTH = 13
TOPICS = [
    module.name
    for module in pkgutil.iter_modules([str(Path(__file__).parent)])
    if module.name not in ("__main__", "harness", "matrix")
]


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*titles: str) -> None:
    print()
    print_row(*titles)
    print_row(*["---"] * len(titles))


def run_race(race: Race) -> bool:
    ours, peer = race.prepare(SIDE)
    times = [*take_turns(ours), seconds(peer)] if race.once else take_turns(ours, peer)
    threads = dip.thread_count()
    dip.set_thread_count(1)
    [alone] = take_turns(ours, budget=0.3)
    dip.set_thread_count(threads)
    ratio = times[1] / times[0]
    print_row(
        race.job,
        race.peer,
        *(f"{1000 * time:.2f}" for time in (times[0], alone, times[1])),
        f"{ratio:.2f}×" + " MISSED" * (ratio < race.floor),
        f"{race.floor:.3g}×",
        f"{race.goal:.3g}× ({ratio / race.goal:.0%})" if race.goal else "",
        f"{peak_bytes(ours) / 1e6:.1f}",
    )
    return ratio >= race.floor


def run_growth(race: Race) -> bool:
    small, large = race.prepare(SIDE)[0], race.prepare(TENFOLD_SIDE)[0]
    times = take_turns(small, large)
    growth = (times[1] / times[0], peak_bytes(large) / peak_bytes(small))
    print_row(race.job, *(f"{g:.1f}×" + " MISSED" * (g > MOST_GROWTH) for g in growth))
    return max(growth) <= MOST_GROWTH


def run_figure(figure: Figure) -> bool:
    value = figure.measure()
    met = value >= figure.bound if figure.at_least else value <= figure.bound
    bound = f"at {'least' if figure.at_least else 'most'} {figure.bound:g}"
    print_row(figure.name, f"{value:.3g} {figure.unit}" + " MISSED" * (not met), bound)
    return met


def main(
    topics: Annotated[list[str] | None, typer.Argument(help=", ".join(TOPICS))] = None,
    only: Annotated[str, typer.Option(help="Only rows whose name has this text.")] = "",
    growth: Annotated[bool, typer.Option(help="Our growth at ten times the pixels.")] = False,
    matrix: Annotated[bool, typer.Option(help="Every job on every type of picture.")] = False,
    cpu_time: Annotated[bool, typer.Option(help="One thread a side, in CPU time.")] = False,
) -> None:
    """Time napari-dip and its peers in turn. Exits with 1 if a floor or a bound is missed."""
    if unknown := set(topics or ()) - set(TOPICS):
        raise typer.BadParameter(f"Unknown topic {unknown.pop()!r}. Valid: {', '.join(TOPICS)}.")
    method = "both sides reuse freed memory" if harness.reuse_freed_memory() else "fresh memory"
    if cpu_time:
        harness.use_cpu_time()
    method = f"{'one thread, CPU time' if cpu_time else f'{dip.thread_count()} threads'}, {method}"
    if matrix:
        from benchmarks.matrix import running

        if not (cells := running.cells(topics or TOPICS, only)):
            raise typer.BadParameter(f"No cell has {only!r} in its name.")
        publish = not (topics or only or cpu_time)
        raise typer.Exit(0 if running.run(cells, method, publish=publish) else 1)
    modules = [importlib.import_module(f"benchmarks.{topic}") for topic in topics or TOPICS]
    wanted = only.lower()
    races = [r for m in modules for r in getattr(m, "RACES", ()) if wanted in r.job.lower()]
    figures = [f for m in modules for f in getattr(m, "FIGURES", ()) if wanted in f.name.lower()]
    if not races and not figures:
        raise typer.BadParameter(f"No row has {only!r} in its name.")
    [copy] = take_turns(photo(SIDE).copy, budget=0.1)
    print(f"{SIDE}×{SIDE}, {method}; a plain copy takes {1000 * copy:.2f} ms")
    met = []
    if growth:
        print_header("Job", "Time at 10× the pixels", "Memory")
        met += [run_growth(race) for race in races]
    elif races:
        print_header(
            "Job", "Peer", "Ours, ms", "One thread", "Peer, ms", "Ratio", "Floor", "Goal", "Peak MB"
        )
        met += [run_race(race) for race in races]
    if figures and not growth:
        print_header("Figure", "Measured", "Bound")
        met += [run_figure(figure) for figure in figures]
    raise typer.Exit(0 if all(met) else 1)


if __name__ == "__main__":
    typer.run(main)
