"""Where the main job's CPU time goes. It runs on one thread, with a clock around each stage."""

import os
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest.mock import patch

import pipeline
from benchmarks.timing import Settings, print_table
from pipeline import forking
from pipeline.diagnostics import spectra_queue
from pipeline.experiment import coordinator, run
from pipeline.methods.loop import Run
from pipeline.problems.fused_passes import FusedPasses

OTHER = "data, f*, records and tables"
STAGES: list[tuple[object, str, Callable[..., str | None]]] = [
    (Run, "advance", lambda *_: "steps"),
    (FusedPasses, "_mean", lambda passes, *_: None if passes.is_batch else "full passes"),
    (spectra_queue, "spectra", lambda *_: "spectra"),
    (coordinator._Search, "advance", lambda *_: "the search"),
    (run, "write_journal", lambda *_: "the search"),
    (run, "write_report", lambda *_: "figures and the page"),
]


class _Clock:
    """Charges each moment to the innermost stage."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = defaultdict(float)
        self._stage, self._since = OTHER, time.process_time()

    def switch(self, stage: str) -> str:
        now, before = time.process_time(), self._stage
        self.seconds[before] += now - self._since
        self._stage, self._since = stage, now
        return before

    @contextmanager
    def around(self, owner: object, name: str, stage: Callable[..., str | None]) -> Iterator[None]:
        function = getattr(owner, name)

        def timed(*arguments: Any, **keywords: Any) -> Any:
            outer = self.switch(stage(*arguments) or self._stage)
            try:
                return function(*arguments, **keywords)
            finally:
                self.switch(outer)

        setattr(owner, name, timed)
        yield
        setattr(owner, name, function)


def report(settings: Settings) -> None:
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        places = {"output_dir": f"{folder}/out", "tracking": {"uri": f"sqlite:///{folder}/runs.db"}}
        clock, children = _Clock(), sum(os.times()[2:4])
        for stage in STAGES:
            stack.enter_context(clock.around(*stage))
        stack.enter_context(patch.object(forking, "_cores", lambda: 1))  # the figures, too
        pipeline.sweep("beta_vs_A", "dataset=a9a", "device=cpu", "executor.threads=1", **places)
        clock.switch(OTHER)
    seconds = clock.seconds | {"MLflow, in its own process": sum(os.times()[2:4]) - children}
    ranked, total = sorted(seconds.items(), key=lambda item: -item[1]), sum(seconds.values())
    print_table(
        ["the main job", "CPU seconds", "share"],
        *([name, f"{spent:.1f}", f"{spent / total:.0%}"] for name, spent in ranked),
    )
