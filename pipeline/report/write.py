"""Putting the report on disk."""

import io
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from fontTools.subset import Options
from matplotlib.figure import Figure

from pipeline.files import PARTIAL_SUFFIX, atomic_write, write_failure, write_json, write_text
from pipeline.forking import forked_map
from pipeline.report.latex import as_latex
from pipeline.report.page import Picture, render
from pipeline.report.plots import Topic, file_stem, plots_of, topics
from pipeline.report.style import styled
from pipeline.report.tables import every_table
from pipeline.results import Results
from pipeline.results.tables import write_csv

_CLAIMS = "claims.csv"
_LEDGER = "figures/.drawn.json"  # lists a report's files, so that the next removes only those
_DRAWN = re.compile(r"claims\.csv|(tables|figures(/cells(/\w+)?)?)/[^/\\]+\.(png|pdf|tex)")
_FORMATS: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 3}},
    "pdf": {"metadata": {"CreationDate": None}},  # so that the same results give the same file
}


class _Encoded(NamedTuple):
    name: str
    kind: str
    caption: str
    png: bytes
    pdf: bytes
    width: float
    height: float


def write(results: Results) -> None:
    files: dict[str, bytes] = {}
    shown, names = topics(results, cells=True), set[str]()
    with styled():
        drawn = forked_map(partial(_encoded, results), shown)
    pictures = [
        _store(each, file_stem(each.name, names), topic, files)
        for topic, own in zip(shown, drawn, strict=True)
        for each in own
    ]
    judgements = []
    if results.config.get("sweep", {}).get("claims"):
        from pipeline.report.claims import CLAIMS, judge  # SciPy is slow to import

        judgements = [judge(claim, results) for claim in CLAIMS]
    taken: set[str] = set()
    for table in every_table(results, judgements):
        files[f"tables/{file_stem(table.name, taken)}.tex"] = as_latex(table).encode()
    _replace(results.folder, files, also=[_CLAIMS] if judgements else [])
    if judgements:
        write_csv(results.folder / _CLAIMS, [asdict(judgement) for judgement in judgements])
    write_text(results.folder / "report.html", render(results, pictures, judgements))


def _encoded(results: Results, topic: Topic) -> list[_Encoded]:
    return [
        _Encoded(
            each.name,
            each.plot.name,
            each.plot.caption,
            encode(each.plot.figure, "png"),
            encode(each.plot.figure, "pdf"),
            *each.plot.figure.get_size_inches(),
        )
        for each in plots_of(results, topic, quick=True)
    ]


def _store(each: _Encoded, name: str, topic: Topic, files: dict[str, bytes]) -> Picture:
    """A cell's PNG is filed under the cell's key, where the delivery to MLflow looks for it."""
    sweep, cell = topic
    stem = f"figures/cells/{name}" if cell else f"figures/{name}"
    shown = f"figures/cells/{cell.key}/{each.kind}" if cell else stem
    files[f"{shown}.png"], files[f"{stem}.pdf"] = each.png, each.pdf
    size = each.width, each.height
    return Picture(stem, each.caption, each.png, *size, None if cell else sweep, cell)


def encode(figure: Figure, form: str) -> bytes:
    """As `png` or `pdf`."""
    buffer = io.BytesIO()
    with _without_layout_tables():
        figure.savefig(buffer, format=form, **_FORMATS[form])
    return buffer.getvalue()


@contextmanager
def _without_layout_tables() -> Iterator[None]:
    """A PDF places each glyph itself, yet a quarter of its time would go to subsetting these."""
    dropped = getattr(Options, "_drop_tables_default", [])  # Matplotlib has no setting for it
    count = len(dropped)
    dropped += ["GDEF", "GPOS", "GSUB", "MATH", "kern"]
    try:
        yield
    finally:
        del dropped[count:]


def _replace(folder: Path, files: dict[str, bytes], also: list[str]) -> None:
    for name in _earlier(folder) - files.keys():
        _remove(folder / name)
    for part in ("figures", "tables"):
        for leftover in (folder / part).rglob(f".*{PARTIAL_SUFFIX}"):
            _remove(leftover)
    write_json(folder / _LEDGER, [*files, *also])
    for name, content in files.items():
        with atomic_write(folder / name) as file:
            file.write(content)


def _earlier(folder: Path) -> set[str]:
    try:
        return set(filter(_DRAWN.fullmatch, json.loads((folder / _LEDGER).read_bytes())))
    except (OSError, ValueError, TypeError):
        return set()


def _remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise write_failure(path, error) from error
    if path.parent.parent.name == "cells":
        with suppress(OSError):
            path.parent.rmdir()
