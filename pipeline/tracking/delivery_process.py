"""The process that `Delivery` starts. It keeps one store in step with one folder."""

from __future__ import annotations

import gc
import os
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

from filelock import FileLock

from pipeline.results import Results, read_results
from pipeline.results.folder import MANIFEST
from pipeline.tracking import sqlite
from pipeline.tracking.connection import client_settings, explain, open_store
from pipeline.tracking.credentials import redact
from pipeline.tracking.experiments import ExperimentChoice, open_experiment
from pipeline.tracking.layout import TOP, entries
from pipeline.tracking.parent import STOP_SECONDS, Parent, Stopped
from pipeline.tracking.store import Experiment, Store
from pipeline.tracking.uri import sqlite_path
from pipeline.tracking.writer import Writer

_NAMES_SHOWN = 4
_NICENESS = 5  # a round waits for its slowest process, so delivery takes the cores that stand idle


class Synchroniser:
    """Delivers whatever is new each time the parent says so, and tries again after a failure."""

    def __init__(self, parent: Parent) -> None:
        self.parent = parent
        self.address = ""
        self.store: Store | None = None
        self.experiment: Experiment | None = None
        self.writer: Writer | None = None
        self.lock: Any = None
        self.results: Results | None = None
        self.manifest = b""
        self.has_repeated_requests = False

    def serve(self) -> None:
        with client_settings(self.parent.settings["uri"], self._while_turned_away) as self.address:
            with suppress(Stopped):
                self._follow_parent()
            if self.writer:
                with suppress(Exception, Stopped):
                    self.writer.end_open_runs()
            # A store that was refused stays untouched.
            if self.experiment and (database := sqlite_path(self.address)):
                sqlite.checkpoint(database)

    def _follow_parent(self) -> None:
        while True:
            self.parent.news.clear()
            self.parent.heartbeat()
            final, started = self.parent.finishing, time.monotonic()
            failure = self._attempt(final)
            if final:
                missing = None if failure else self._missing_artifacts()
                self.parent.report(
                    failure=failure, missing=missing, delivered=not (failure or missing)
                )
                return
            self.parent.report(failure=failure)
            # Retries, and looks at a folder that changes all the time, may take only a small
            # share of the machine.
            spent = time.monotonic() - started
            if failure:
                self._rest(min(max(5 * spent, 1), 15))
            else:
                self._rest(min(10 * spent, 2) if self.writer else 0)
                self.parent.news.wait()

    def _rest(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline and not self.parent.finishing:
            self.parent.heartbeat()
            time.sleep(0.05)

    def _while_turned_away(self) -> None:
        self.has_repeated_requests = True
        self._warn("MLflow's server turns requests away for now, so delivery waits as it asks.")
        self.parent.heartbeat()

    def _warn(self, text: str) -> None:
        self.parent.announce(note=text)

    def _attempt(self, final: bool) -> str | None:
        """Deliver what there is, for as long as runs arrive. Returns the reason if that fails."""
        # A failure midway gets a second try: it may be no more than a run deleted in the UI.
        most_finished, has_tried_again = 0, False
        while True:
            try:
                if self.store is None:
                    self.writer, self.parent.has_open_runs = None, False
                    self._connect()
                if self.parent.folder:
                    self._deliver(self.parent.folder, final)
                return None
            except Exception as error:
                runs = self.writer.runs.values() if self.writer else ()
                finished = sum(run.status == "FINISHED" for run in runs)
                was_connected, self.store = self.store is not None, None
                self.has_repeated_requests |= was_connected
                if finished <= most_finished and (has_tried_again or not was_connected):
                    return explain(error)
                most_finished, has_tried_again = max(finished, most_finished), True

    def _connect(self) -> None:
        # Importing MLflow makes many objects and no garbage.
        gc.disable()
        try:
            store = open_store(self.address, self._warn)
            choice = ExperimentChoice(**self.parent.settings["experiment"])
            self.experiment = open_experiment(store, choice, self._warn)
            self.store = store
        finally:
            gc.freeze()
            gc.enable()

    def _deliver(self, folder: Path, final: bool) -> None:
        assert self.store and self.experiment
        if self.lock is None:
            # The delivery of a command that was just killed may still be ending its runs.
            self.lock = FileLock(folder / ".tracking.lock").acquire(timeout=2 * STOP_SECONDS)
        # At the end, the artifacts that failed get another try.
        if self.writer is None or (final and self._missing_artifacts()):
            folder_id = (self.results or self._read(folder)).id
            self.writer = Writer(self.store, self.experiment, folder_id, self.parent.heartbeat)
        self.parent.has_open_runs = True
        for entry in entries(self._read(folder), final, skip=self.writer.written_trials):
            self.parent.heartbeat()
            self.writer.write(entry)
            if top := self.writer.runs.get(TOP):
                self.parent.announce(run_id=top.id, experiment_id=self.experiment.id)
        if final:
            if self.has_repeated_requests:  # one that seemed to fail may have made a run
                self.writer.runs = self.writer.find_runs()
            self.writer.end_open_runs()

    def _read(self, folder: Path) -> Results:
        manifest = (folder / MANIFEST).read_bytes()
        if self.results is None or manifest != self.manifest:
            self.results, self.manifest = read_results(folder), manifest
        else:
            self.results.refresh()
        return self.results

    def _missing_artifacts(self) -> str | None:
        """Which files did not arrive, where they belong, and why."""
        if not self.writer:
            return None
        counts = Counter(name for each in self.writer.missing_artifacts.values() for name in each)
        if not counts:
            return None
        names = [f"{count} x {name}" for name, count in counts.most_common(_NAMES_SHOWN)]
        shown = ", ".join(names) + (" and others" if len(counts) > len(names) else "")
        place = redact(self.writer.experiment.artifact_location)
        return f"{shown} could not be stored in {place}: {self.writer.uploader.failure}"


def main() -> None:
    gc.set_threshold(50_000)
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    Synchroniser(Parent()).serve()
    os._exit(0)  # tearing down MLflow's modules would only keep the parent waiting


if __name__ == "__main__":
    main()
