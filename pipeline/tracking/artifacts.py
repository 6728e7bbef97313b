"""Uploading a run's files. An artifact store that fails holds up nothing else."""

from __future__ import annotations

import io
import posixpath
import shutil
import tempfile
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from pathlib import Path
from urllib.parse import unquote, urlsplit

import numpy as np

from pipeline.results import Curves
from pipeline.tracking.connection import explain

SPECTRA = "spectra.npz"
# A cloud's own client, unlike these, may try one file for minutes.
_PROMPT_SCHEMES = ("", "file", "http", "https", "mlflow-artifacts")
PATIENCE_SECONDS = 20  # for failures in a row, and for a small file in a cloud
_SLOWEST_BYTES_PER_SECOND = 50_000


class Uploader:
    """Each upload returns the names that did not arrive, and `failure` says why."""

    def __init__(self, tracking_uri: str, heartbeat: Callable[[], None]) -> None:
        self.failure = ""
        self._tracking_uri = tracking_uri
        self._heartbeat = heartbeat
        self._seconds_failing = 0.0

    def upload(self, artifact_uri: str, files: Mapping[str, Path | bytes]) -> list[str]:
        return [name for name, file in files.items() if not self._try(artifact_uri, name, file)]

    def upload_spectra(self, artifact_uri: str, curves: Curves) -> list[str]:
        content = io.BytesIO()
        np.savez(content, allow_pickle=False, steps=curves.steps, **curves.spectra)
        return self.upload(artifact_uri, {SPECTRA: content.getvalue()})

    def _try(self, artifact_uri: str, name: str, file: Path | bytes) -> bool:
        self._heartbeat()
        if self._seconds_failing >= PATIENCE_SECONDS:
            return False
        started, send = time.monotonic(), partial(self._send, artifact_uri, name, file)
        try:
            if urlsplit(artifact_uri).scheme in _PROMPT_SCHEMES:
                send()
            else:
                size = len(file) if isinstance(file, bytes) else file.stat().st_size
                self._within(PATIENCE_SECONDS + size / _SLOWEST_BYTES_PER_SECOND, send)
        except Exception as error:
            self.failure = explain(error)
            self._seconds_failing += time.monotonic() - started
            return False
        self._seconds_failing = 0
        return True

    def _send(self, artifact_uri: str, name: str, file: Path | bytes) -> None:
        if artifact_uri.startswith("file:///"):  # a folder needs no MLflow, which is slow to load
            _put(file, Path(unquote(urlsplit(artifact_uri).path), name))
            return
        from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

        # `client.log_artifact` would fetch the whole run again to learn this location.
        repository = get_artifact_repository(artifact_uri, tracking_uri=self._tracking_uri)
        with tempfile.TemporaryDirectory() as scratch:
            path = _put(file, Path(scratch, name)) if isinstance(file, bytes) else file
            repository.log_artifact(str(path), posixpath.dirname(name) or None)

    def _within(self, seconds: float, job: Callable[[], None]) -> None:
        thread, deadline = ThreadPoolExecutor(1), time.monotonic() + seconds
        outcome = thread.submit(job)
        thread.shutdown(wait=False)
        while wait([outcome], timeout=0.2).not_done:
            self._heartbeat()
            if time.monotonic() > deadline:
                raise TimeoutError("timed out")
        outcome.result()


def _put(file: Path | bytes, target: Path) -> Path:
    target.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(file, bytes):
        target.write_bytes(file)
    else:
        shutil.copyfile(file, target)
    return target
