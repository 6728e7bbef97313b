"""Filling an output folder, one round at a time. What is on disk is never computed again."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from tqdm import tqdm

from pipeline.config.build import checked
from pipeline.config.computation import Computation
from pipeline.data import Dataset
from pipeline.execution.evaluate import Outcome, Request, evaluate
from pipeline.execution.executors import Executor
from pipeline.execution.tasks import mixes_freely
from pipeline.experiment.weights import save_weights
from pipeline.results import Cell, Optimum, Record, Results, Sweep
from pipeline.results.rounds import write_round
from pipeline.search.cells import example
from pipeline.search.optimum import fixed_budget_rounds
from pipeline.search.race_study import RaceStudy
from pipeline.search.rounds import Round
from pipeline.search.study import quiet_optuna

_BAR = "{desc} {percentage:3.0f}% |{bar}| {elapsed} gone, {remaining} left"
_STEPS = 1000  # of the bar, for each of a cell's T steps


def single_run(results: Results) -> Computation:
    return checked(Computation.stored(results.config))


class _Search:
    """One cell's search, held at the next round that is not on disk."""

    def __init__(self, cell: Cell, checks: Mapping[str, Record]) -> None:
        racing = cell.search["sampler"] == "race"
        self.cell = cell
        self._rounds = (
            RaceStudy(cell, checks).rounds() if racing else fixed_budget_rounds(cell, checks)
        )
        self.round: Round | None = None
        self.optimum: Optimum | None = None
        self.advance()
        self.progress = (self.round.progress if self.round else 1.0) if cell.trials else 0.0

    def advance(self) -> None:
        try:
            self.round = next(self._rounds)
        except StopIteration as end:
            self.round, self.optimum = None, end.value


def _done(searches: Sequence[_Search]) -> int:
    return sum(int(_STEPS * search.cell.T * search.progress) for search in searches)


@dataclass
class Coordinator:
    results: Results
    dataset: Dataset
    executor: Executor
    on_change: Callable[[], None] = lambda: None
    show_progress: bool = False
    label: str = ""  # the `dataset` of the cells that it completes

    def unfinished(self, sweep: Sweep) -> list[Cell]:
        return [c for c in sweep.cells if c.dataset == self.label and c.optimum is None]

    @quiet_optuna()
    def complete(self) -> None:
        if self.results.sweeps:
            for sweep in self.results.sweeps:
                self._complete_sweep(sweep)
        elif self.results.run is None:
            with self._bar(self.results.name, 100, 0) as bar:
                self._round([Request("run", single_run(self.results))], bar, 100)

    def _complete_sweep(self, sweep: Sweep) -> None:
        cells = self.unfinished(sweep)
        if not cells:
            return
        checks = {record.key: record for record in self.results.records if record.role != "trial"}
        searches = [_Search(cell, checks) for cell in cells]
        eager = {search for search in searches if self._is_eager(search.cell)}
        with self._bar(sweep.name, sum(_STEPS * cell.T for cell in cells), _done(searches)) as bar:
            while waiting := [(search, search.round) for search in searches if search.round]:
                # Cells that are ahead wait, so that their runs share seeds with the others'.
                stage = min((wanted.stage for s, wanted in waiting if s not in eager), default=None)
                due = [(s, wanted) for s, wanted in waiting if wanted.stage == stage or s in eager]
                for search, wanted in due:
                    search.progress = wanted.progress
                requests = {
                    (r.key, r.cell, r.number): r for _, wanted in due for r in wanted.requests
                }
                records = self._round(list(requests.values()), bar, _done(searches) - bar.n)
                checks |= {record.key: record for record in records if record.role != "trial"}
                for search, _ in due:
                    search.advance()
        for search in searches:
            search.cell.optimum = search.optimum
        self.results.link()
        self.results.save_manifest()
        self.on_change()

    def _is_eager(self, cell: Cell) -> bool:
        """Whether it gains nothing by waiting for others, since any seeds can share a run."""
        return mixes_freely(example(cell), self.dataset, self._device_type)

    @property
    def _device_type(self) -> str:
        return self.executor.device_type

    def _round(self, requests: Sequence[Request], bar: tqdm, work: float) -> list[Record]:
        started, end = time.time(), bar.n + work
        known = {record.key: record for record in self.results.records}
        outcomes = evaluate(
            [request for request in requests if request.key not in known],
            self.executor,
            self.dataset,
            lambda share: bar.update(int(share * work)),
        )
        for key in {request.key for request in requests} & known.keys():
            outcomes[key] = Outcome(known[key].curves(), known[key].diverged_at)
        for outcome in outcomes.values():
            if outcome.weights is not None:
                save_weights(self.results, self.dataset, outcome)
        entries = [(r.record(outcomes[r.key], started), outcomes[r.key].curves) for r in requests]
        write_round(self.results.folder, entries)
        self.results.records += [record for record, _ in entries]
        self.results.link()
        bar.update(end - bar.n)
        self.on_change()
        return [record for record, _ in entries]

    def _bar(self, name: str, total: int, done: int) -> tqdm:
        return tqdm(
            desc=f"{name} on {self.label or self.dataset.name}",
            total=total,
            initial=done,
            bar_format=_BAR,
            leave=False,
            smoothing=0,
            disable=None if self.show_progress else True,  # None: only on a terminal
        )
