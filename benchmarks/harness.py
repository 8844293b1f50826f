"""Timing rivals side by side, and printing the result as a Markdown table."""

import math
import platform
import statistics
import time
from collections.abc import Callable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from mclearn import Estimate
from mclearn.engine import available_cores


def race(rivals: Mapping[str, Callable[[], Any]], rounds: int) -> dict[str, tuple[float, Any]]:
    """Return each rival's median seconds and its result.

    The rivals take turns, so a busy spell on the machine slows them all alike. A first,
    untimed round pays for compiling.
    """
    results = {name: run() for name, run in rivals.items()}
    seconds: dict[str, list[float]] = {name: [] for name in rivals}
    for _ in range(rounds):
        for name, run in rivals.items():
            started = time.perf_counter()
            run()
            seconds[name].append(time.perf_counter() - started)
    return {name: (statistics.median(seconds[name]), results[name]) for name in rivals}


def check_agreement(case: str, estimates: Mapping[str, Estimate]) -> None:
    """Stop unless every rival's price agrees with the first: a fast wrong answer is no result."""
    ours = next(iter(estimates.values()))
    for name, theirs in estimates.items():
        if abs(theirs.value - ours.value) > 4.5 * math.hypot(ours.stderr, theirs.stderr):
            raise SystemExit(f"{case}: {name} gets {theirs}, and we get {ours}")


def print_table(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print a Markdown table."""
    for cells in [headers, ["---"] * len(headers), *rows]:
        print("| " + " | ".join(cells) + " |")
    print(flush=True)


def print_machine(*packages: str) -> None:
    """Print what the figures were measured on."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", *packages))
    print(f"{names[0] if names else platform.processor()}, {available_cores()} cores")
    print(f"Python {platform.python_version()}, {versions}\n")
