"""Prints, as JSON, what the main job would ask of a GPU. It also runs on the first release.

The job runs once on the CPU, which shows the groups of lanes that its search asks for. Each group
then goes through the torch path on meta tensors.
"""

import importlib
import json
import tempfile
from importlib.util import find_spec
from typing import Any
from unittest.mock import patch

import pipeline
from benchmarks.counting import Counting, eigenvalue_flops

# The first release's names, which every later one keeps.
Worker = importlib.import_module("pipeline.search.worker").Worker
Coordinator = importlib.import_module("pipeline.search.coordinator").Coordinator
spectra = importlib.import_module("pipeline.diagnostics.spectra")
_QUEUE = "pipeline.diagnostics.spectra_queue"
caller = importlib.import_module(_QUEUE if find_spec(_QUEUE) else "pipeline.diagnostics.recorder")


def groups_of_the_main_job(*overrides: str) -> list[Any]:
    quiet = "device=cpu", "tracking.enabled=false", "report=false"
    as_on_a_gpu = "executor.lanes=4096", "executor.threads=1"
    with (
        tempfile.TemporaryDirectory() as folder,
        patch.object(Worker, "compute", autospec=True, side_effect=Worker.compute) as compute,
        patch.object(Coordinator, "_device_type", "cuda", create=True),  # it arranges the rounds
    ):
        pipeline.sweep("beta_vs_A", *overrides, *quiet, *as_on_a_gpu, output_dir=folder)
    return [call.args[1] for call in compute.call_args_list]


def count(groups: list[Any], data: pipeline.Dataset) -> dict[str, float]:
    mode, worker = Counting(), Worker(data, "meta", 1)
    counts, find_spectra, find_eigenvalues = mode.counts, caller.spectra, spectra.eigenvalues

    def counted_spectra(*arguments: Any, **keywords: Any) -> Any:
        before = counts["flops"]
        found = find_spectra(*arguments, **keywords)
        counts["spectra flops"] += counts["flops"] - before
        return found

    def counted_eigenvalues(matrices: Any) -> Any:
        counts["flops"] += eigenvalue_flops(matrices)
        counts["eigenproblems"] += len(matrices)
        return find_eigenvalues(matrices)

    with (
        patch.object(caller, "spectra", counted_spectra),
        patch.object(spectra, "eigenvalues", counted_eigenvalues),
        mode,
    ):
        for group in groups:
            found = worker.compute(group)  # the first release gives one result, not a list
            for each in found if isinstance(found, list) else [found]:
                counts["runs"] += len(each.diverged_at)
    return {**counts, "groups": len(groups)}


if __name__ == "__main__":
    print(json.dumps(count(groups_of_the_main_job("dataset=a9a"), pipeline.load_dataset("a9a"))))
