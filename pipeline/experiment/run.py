"""One command from start to end: check, compute, write, draw, deliver."""

from __future__ import annotations

import logging
import time
import uuid
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from pipeline.config.build import build, checked
from pipeline.config.job import Tracking
from pipeline.config.plan import Plan
from pipeline.data import Dataset
from pipeline.execution.executors import Executor
from pipeline.experiment import folder as output
from pipeline.experiment.coordinator import Coordinator
from pipeline.experiment.identity import identity, provenance
from pipeline.experiment.minima import find_minima
from pipeline.experiment.reuse import find_folder, is_outdated
from pipeline.experiment.subjects import Subject, load_subjects, overview
from pipeline.report import check_figures, write_report
from pipeline.results import Results
from pipeline.results.tables import write_tables
from pipeline.search.cells import example, make_sweep
from pipeline.search.journal import write_journal
from pipeline.tracking import Delivery, Receipt, redact, resolve_uri

log = logging.getLogger("pipeline")


def run_plan(
    plan: Plan, dataset: Dataset | None = None, *, show_progress: bool = False
) -> tuple[Results, Receipt | None]:
    """Everything that can be refused is refused before a file is written."""
    job = plan.job
    stored = output.stored_sweeps(plan)
    sweeps = [make_sweep(sweep, stored) for sweep in plan.sweeps]
    for sweep in sweeps:
        check_figures(sweep.figures)
    examples = [example(c) for sweep in sweeps for c in sweep.cells] or [checked(job.computation)]
    executor = build("executor", job.executor, Executor, device=job.device)
    delivery = _delivery(job.tracking)
    config = {key: value for key, value in job.config.items() if key != "recompute"}
    subjects, sweeps = load_subjects(plan, sweeps, examples, dataset)
    first, data = subjects[0], {each.dataset.digest: each.working for each in subjects}

    with ExitStack() as placed, ExitStack() as stack:
        placed.enter_context(executor.running(first.working))
        only = None if first.label else first.dataset
        facts = identity(examples[0], sweeps, only, executor.device_type) | first.rehearsal.facts
        described = overview(subjects)
        folder, facts = find_folder(plan, facts, sweeps, described["name"], data)
        stack.enter_context(output.claim(folder))
        wanted = Results(
            folder=folder,
            id=uuid.uuid4().hex,
            name=plan.name,
            state="running",
            created=time.time(),
            overrides=_without_credentials(plan.overrides),
            config=_without_credentials(
                config | {"dataset": None if first.label else first.section}
            ),
            identity=facts,
            dataset=described,
            provenance=provenance(executor.describe_device()),
            f_star=None,
            f_star_note="",
            sweeps=sweeps,
            datasets=[
                each.description | {"section": _without_credentials(each.section)}
                for each in subjects
                if each.label
            ],
        )
        if job.recompute or is_outdated(wanted, data):
            output.set_aside(folder)
        results = output.resume(wanted)
        coordinator = Coordinator(
            results, first.working, executor, show_progress=show_progress, label=first.label
        )
        if delivery:
            coordinator.on_change = stack.enter_context(delivery).notify
        if results.state != "finished":
            _find_minima(results, subjects, executor.threads)
            output.begin(results)
        for each in subjects:
            each.host = None
        if delivery:
            delivery.attach(folder)
        _complete(coordinator, subjects, placed)
        if job.report and not (folder / output.REPORT).exists():
            write_report(results)
        return results, delivery.finish() if delivery else None


def _delivery(tracking: Tracking) -> Delivery | None:
    if not tracking.enabled:
        return None
    return Delivery(resolve_uri(tracking.uri), experiment=str(tracking.experiment))


def _find_minima(results: Results, subjects: list[Subject], threads: int | None) -> None:
    notes: dict[str, list[str]] = {}
    for subject in subjects:
        assert subject.host is not None
        find_minima(own := results.on(subject.label), subject.host, threads)
        notes.setdefault(own.f_star_note, []).append(subject.label)
    if results.datasets:
        results.f_star_note = " ".join(f"{', '.join(on)}: {note}" for note, on in notes.items())


def _complete(coordinator: Coordinator, subjects: list[Subject], placed: ExitStack) -> None:
    """`placed` holds the executor open on the first subject."""
    results = coordinator.results
    finished = results.state == "finished"
    if finished:
        log.info("These results are on disk already; nothing is computed.")
    elif results.records:
        log.info(f"Resuming in {results.folder}")
    coordinator.complete()
    for subject in subjects[1:]:
        following = replace(coordinator, dataset=subject.working, label=subject.label)
        if any(map(following.unfinished, results.sweeps)):
            placed.close()
            placed.enter_context(coordinator.executor.running(subject.working))
            following.complete()
    placed.close()
    write_tables(results)
    if not finished:
        if results.sweeps:
            write_journal(results)
        results.state = "finished"
        results.save_manifest()
        coordinator.on_change()


def _without_credentials(content: Any) -> Any:
    if isinstance(content, dict):
        return {key: _without_credentials(value) for key, value in content.items()}
    if isinstance(content, list):
        return [_without_credentials(value) for value in content]
    return redact(content) if isinstance(content, str) else content
