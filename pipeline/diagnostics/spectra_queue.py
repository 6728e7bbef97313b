"""Finding the spectra of several checkpoints at once, which fills tiles and saves launches."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from pipeline.diagnostics.settings import Diagnostics
from pipeline.diagnostics.spectra import spectra
from pipeline.methods.loop import Run
from pipeline.methods.scaling_matrix import Diagonal, Metric
from pipeline.problems.blocks import upload

Found = dict[str, np.ndarray]
_MOST_WAITING = 256  # lanes


class _Waiting(NamedTuple):
    lanes: Tensor
    x: Tensor
    metric: Metric
    copies: np.ndarray  # for each lane that was asked for, the place of its twin in `lanes`
    deliver: Callable[[Found], None]


class SpectraQueue:
    """`complete` is that of `spectra`. Only small, diagonal cases wait; `flush` ends that."""

    def __init__(self, run: Run, diagnostics: Diagnostics, complete: bool) -> None:
        self._run, self._diagnostics, self._complete = run, diagnostics, complete
        self._waiting: list[_Waiting] = []

    def ask(self, chosen: np.ndarray, deliver: Callable[[Found], None]) -> None:
        """For the lanes with these indices, as the run has them now."""
        run = self._run
        may_wait = type(run.metric) is Diagonal and not run.setup.objective.is_network
        may_wait = may_wait and run.x.shape[1] <= self._diagnostics.dense_limit
        if not may_wait:
            self.flush()
        distinct, copies = self._distinct(chosen)
        lanes = upload(distinct, run.x.device)
        self._waiting.append(
            _Waiting(lanes, run.x[lanes], run.metric.lanes(lanes), copies, deliver)
        )
        if not may_wait or sum(len(each.lanes) for each in self._waiting) >= _MOST_WAITING:
            self.flush()

    def flush(self) -> None:
        waiting, self._waiting = self._waiting, []
        if not waiting:
            return
        lanes, x, metric, *_ = waiting[0]
        if len(waiting) > 1:
            lanes, x = torch.cat([w.lanes for w in waiting]), torch.cat([w.x for w in waiting])
            metric = Diagonal(torch.cat([w.metric.values for w in waiting]))
        found = spectra(
            self._run.setup.objective.lanes(lanes),
            x,
            metric,
            complete=self._complete,
            dense_limit=self._diagnostics.dense_limit,
            leading=self._diagnostics.leading,
        )
        arrays, first = {name: values.cpu().numpy() for name, values in found.items()}, 0
        for each in waiting:
            each.deliver({name: values[first + each.copies] for name, values in arrays.items()})
            first += len(each.lanes)

    def _distinct(self, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """At the start, lanes of one A are usually alike, and are measured once."""
        run = self._run
        if run.t or not isinstance(run.metric, Diagonal):
            return chosen, np.arange(len(chosen))
        state = run.setup.objective.scale, run.setup.objective.l2, run.x, run.metric.values
        rows = torch.cat([each for each in state if isinstance(each, Tensor)], dim=1)
        first: dict[bytes, int] = {}
        on_host = enumerate(rows[upload(chosen, rows.device)].cpu().numpy())
        twins = [first.setdefault(row.tobytes(), place) for place, row in on_host]
        distinct, copies = np.unique(twins, return_inverse=True)
        return chosen[distinct], copies
