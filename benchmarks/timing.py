"""Settings and clocks that the speed benchmarks share."""

import contextlib
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar, cast

import psutil
import torch
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from pipeline.errors import PipelineError

Kind = TypeVar("Kind")
_SECONDS_BETWEEN_LOOKS = 1  # at the memory, each of which walks all its pages


@dataclass
class Settings:
    device: str = "cpu"
    threads: int = torch.get_num_threads()
    repeats: int = 5
    parts: list[str] = field(
        default_factory=lambda: [
            "ratios",
            "networks",
            "kernel",
            "release",
            "gpu",
            "split",
            "growth",
        ]
    )
    covtype: str = "covtype20k"  # a sample of covtype, in PIPELINE_DATA

    @property
    def overrides(self) -> list[str]:
        return [f"device={self.device}", f"executor.threads={self.threads}"]


def read_settings(kind: type[Kind], usage: str) -> Kind:
    """The dataclass `kind`, with the command line's `key=value` arguments."""
    try:
        given = OmegaConf.merge(OmegaConf.structured(kind), OmegaConf.from_cli(sys.argv[1:]))
    except OmegaConfBaseException as error:
        raise PipelineError(f"{str(error).splitlines()[0]}. Usage: {usage}") from error
    return cast(Kind, OmegaConf.to_object(given))


def in_turns(repeats: int, *calls: Callable[[], object]) -> list[float]:
    """The median seconds of each call. They take turns, so that all meet the same machine."""
    seconds: list[list[float]] = [[] for _ in calls]
    for _ in range(repeats):
        for call, times in zip(calls, seconds, strict=True):
            started = time.perf_counter()
            call()
            times.append(time.perf_counter() - started)
    return [statistics.median(times) for times in seconds]


def measure_process(
    arguments: Sequence[str], folder: Path, env: Mapping[str, str] | None = None
) -> tuple[float, float]:
    """Seconds, and the peak GB of a Python process and its children, with shared pages once."""
    started, peak = time.perf_counter(), 0
    command = [sys.executable, *arguments]
    process = subprocess.Popen(command, cwd=folder, env=env, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            family = [head := psutil.Process(process.pid), *head.children(recursive=True)]
            sizes = [member.memory_full_info() for member in family]
            peak = max(peak, sum(getattr(size, "pss", size.rss) for size in sizes))
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(_SECONDS_BETWEEN_LOOKS)
    if process.returncode:
        raise SystemExit(f"{' '.join(arguments)} ended with status {process.returncode}.")
    return time.perf_counter() - started, peak / 1e9


def print_table(*rows: Sequence[object]) -> None:
    """In Markdown, as the docs hold it."""
    for row in (rows[0], ["---"] * len(rows[0]), *rows[1:]):
        print("|", " | ".join(map(str, row)), "|")
    print(flush=True)
