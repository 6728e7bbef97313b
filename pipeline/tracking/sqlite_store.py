"""A SQLite store, written without loading MLflow.

Loading MLflow takes longer than a single run, and its client builds an ORM object for each value.
This writes the same rows, for the one schema on which a test compares the two.
"""

from __future__ import annotations

import os
import posixpath
import sqlite3
import time
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

from pipeline.errors import PipelineError
from pipeline.tracking.labels import NAME_TAG
from pipeline.tracking.metrics import milliseconds
from pipeline.tracking.schema import read_schema
from pipeline.tracking.sqlite import skip_syncs
from pipeline.tracking.store import Experiment, Point, StoredRun
from pipeline.tracking.uri import sqlite_path

COMPARED_REVISION = "f4a9b2c7d1e6"
_FIND_EXPERIMENT = """
    SELECT experiment_id, name, artifact_location, lifecycle_stage FROM experiments
    WHERE workspace = 'default' AND {} = ?
"""
_NEW_EXPERIMENT = """
    INSERT INTO experiments (name, artifact_location, lifecycle_stage, creation_time,
        last_update_time)
    VALUES (:name, :location, 'active', :now, :now) ON CONFLICT DO NOTHING
"""
_FIND_RUNS = """
    SELECT run_uuid, artifact_uri, status,
        EXISTS (SELECT 1 FROM inputs WHERE destination_type = 'RUN' AND destination_id = run_uuid)
    FROM tags JOIN runs USING (run_uuid)
    WHERE key = ? AND value = ? AND experiment_id = ? AND lifecycle_stage = 'active'
    ORDER BY start_time DESC, run_uuid
"""
_NEW_RUN = """
    INSERT INTO runs (run_uuid, name, status, start_time, artifact_uri, experiment_id,
        lifecycle_stage, source_type, source_name, entry_point_name, source_version, user_id)
    SELECT ?, ?, ?, ?, ?, experiment_id, 'active', 'UNKNOWN', '', '', '', 'unknown'
    FROM experiments WHERE experiment_id = ? AND lifecycle_stage = 'active'
"""
_NEW_DATASET = """
    INSERT INTO datasets (dataset_uuid, experiment_id, name, digest, dataset_source_type,
        dataset_source, dataset_profile)
    SELECT :id, experiment_id, :name, :digest, :source_type, :source, :profile
    FROM runs WHERE run_uuid = :run ON CONFLICT DO NOTHING
"""
_NEW_INPUT = """
    INSERT INTO inputs (input_uuid, source_type, source_id, destination_type, destination_id)
    SELECT :id, 'DATASET', dataset_uuid, 'RUN', run_uuid
    FROM runs JOIN datasets USING (experiment_id)
    WHERE run_uuid = :run AND datasets.name = :name AND digest = :digest ON CONFLICT DO NOTHING
"""
_POINT = "(key, value, timestamp, step, run_uuid, is_nan) VALUES (?, ?, ?, ?, ?, 0)"
_NEW_POINT = f"INSERT INTO metrics {_POINT} ON CONFLICT DO NOTHING"
_LATEST_POINT = f"""
    INSERT INTO latest_metrics {_POINT} ON CONFLICT (key, run_uuid) DO UPDATE
    SET value = excluded.value, timestamp = excluded.timestamp, step = excluded.step, is_nan = 0
    WHERE (excluded.step, excluded.timestamp, excluded.value) > (step, timestamp, value)
"""
_NEW_PARAM = "INSERT INTO params (key, value, run_uuid) VALUES (?, ?, ?)"
_SET_TAG = "REPLACE INTO tags (key, value, run_uuid) VALUES (?, ?, ?)"


class SqliteStore:
    """A `Store` that is a SQLite file. Each write is one transaction."""

    def __init__(self, uri: str) -> None:
        self.uri = uri
        self._database = sqlite3.connect(str(sqlite_path(uri)), timeout=20, isolation_level=None)
        skip_syncs(self._database)

    @staticmethod
    def can_write(uri: str) -> bool:
        """Any other schema, options in the URI, and workspaces are left to MLflow's client."""
        is_plain_file = sqlite_path(uri) is not None and "?" not in uri
        has_workspaces = any(map(os.environ.get, ("MLFLOW_WORKSPACE", "MLFLOW_ENABLE_WORKSPACES")))
        return (
            is_plain_file and not has_workspaces and read_schema(uri).revision == COMPARED_REVISION
        )

    def experiment_by_id(self, experiment_id: str) -> Experiment | None:
        return self._experiment("experiment_id", experiment_id)

    def experiment_by_name(self, name: str) -> Experiment | None:
        return self._experiment("name", name)

    def create_experiment(self, name: str, location: str | None, tags: Mapping[str, str]) -> None:
        with self._transaction() as database:
            values = {"name": name, "location": location, "now": milliseconds(time.time())}
            if (created := database.execute(_NEW_EXPERIMENT, values)).rowcount:
                new_tag = "INSERT INTO experiment_tags (key, value, experiment_id) VALUES (?, ?, ?)"
                database.executemany(new_tag, _rows(tags, created.lastrowid))

    def runs_tagged(self, experiment: Experiment, tag: str, text: str) -> list[StoredRun]:
        found = self._database.execute(_FIND_RUNS, (tag, text, experiment.id)).fetchall()
        return [
            StoredRun(
                run_id,
                artifact_uri,
                status,
                tags=self._values("tags", run_id),
                params=self._values("params", run_id),
                metrics=self._values("latest_metrics", run_id),
                has_dataset=bool(has_dataset),
            )
            for run_id, artifact_uri, status, has_dataset in found
        ]

    def create_run(
        self, experiment: Experiment, started: int, tags: Mapping[str, str]
    ) -> StoredRun:
        run_id, root = uuid.uuid4().hex, urlsplit(experiment.artifact_location)
        place = root._replace(path=posixpath.join(root.path, run_id, "artifacts")).geturl()
        run = StoredRun(run_id, place, "RUNNING", dict(tags))
        with self._transaction() as database:
            row = (run_id, tags[NAME_TAG], run.status, started, place, experiment.id)
            if not database.execute(_NEW_RUN, row).rowcount:
                raise PipelineError(f"the experiment {experiment.name} was deleted")
            database.executemany(_SET_TAG, _rows(tags, run_id))
        return run

    def log(self, run_id: str, points: Sequence[Point], params: Mapping[str, str]) -> None:
        rows = [(*point, run_id) for point in points]
        by_age = sorted(points, key=lambda point: (point.step, point.timestamp, point.value))
        latest = {point.key: (*point, run_id) for point in by_age}
        with self._changing(run_id) as database:
            database.executemany(_NEW_PARAM, _rows(params, run_id))
            database.executemany(_NEW_POINT, rows)
            database.executemany(_LATEST_POINT, latest.values())

    def log_dataset(self, run_id: str, dataset: Mapping[str, str]) -> None:
        with self._changing(run_id) as database:
            for statement in (_NEW_DATASET, _NEW_INPUT):
                database.execute(statement, {**dataset, "id": uuid.uuid4().hex, "run": run_id})

    def set_tags(self, run_id: str, tags: Mapping[str, str]) -> None:
        with self._changing(run_id) as database:
            database.executemany(_SET_TAG, _rows(tags, run_id))

    def delete_tag(self, run_id: str, name: str) -> None:
        with self._changing(run_id) as database:
            database.execute("DELETE FROM tags WHERE key = ? AND run_uuid = ?", (name, run_id))

    def set_status(self, run_id: str, status: str, ended: int | None = None) -> None:
        self._update(run_id, "status = ?, end_time = coalesce(?, end_time)", status, ended)

    def delete_run(self, run_id: str) -> None:
        now = milliseconds(time.time())
        self._update(run_id, "lifecycle_stage = 'deleted', deleted_time = ?", now)

    def _experiment(self, column: str, value: str) -> Experiment | None:
        row = self._database.execute(_FIND_EXPERIMENT.format(column), [value]).fetchone()
        if row is None:
            return None
        experiment_id, name, location, stage = row
        return Experiment(str(experiment_id), name, location, stage == "active")

    def _values(self, table: str, run_id: str) -> dict[str, Any]:
        query = f"SELECT key, value FROM {table} WHERE run_uuid = ?"
        return dict(self._database.execute(query, [run_id]))

    def _update(self, run_id: str, assignments: str, *values: object) -> None:
        with self._changing(run_id) as database:
            database.execute(f"UPDATE runs SET {assignments} WHERE run_uuid = ?", (*values, run_id))

    @contextmanager
    def _changing(self, run_id: str) -> Iterator[sqlite3.Connection]:
        with self._transaction() as database:
            query = "SELECT 1 FROM runs WHERE run_uuid = ? AND lifecycle_stage = 'active'"
            if database.execute(query, [run_id]).fetchone() is None:
                raise PipelineError(f"the run {run_id} was deleted")
            yield database

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        # A transaction that began by reading would fail at once if another process wrote meanwhile.
        self._database.execute("BEGIN IMMEDIATE")
        with self._database:
            yield self._database


def _rows(texts: Mapping[str, str], owner: object) -> list[tuple[str, str, object]]:
    return [(key, text, owner) for key, text in texts.items()]
