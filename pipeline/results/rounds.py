"""Round files: each holds the records of one finished round, and is never changed."""

import json
import zipfile
from collections.abc import Sequence
from pathlib import Path

from pipeline.files import atomic_write
from pipeline.results.curves import Curves, encode_curves, opened_round
from pipeline.results.records import Record


def round_files(folder: Path) -> list[Path]:
    return sorted((folder / "rounds").glob("[0-9]*.zip"))


def write_round(folder: Path, entries: Sequence[tuple[Record, Curves]]) -> None:
    """Append a round to the folder, and point its records at it."""
    existing = round_files(folder)
    path = folder / "rounds" / f"{int(existing[-1].stem) + 1 if existing else 0:06d}.zip"
    index = [{k: v for k, v in vars(record).items() if k != "location"} for record, _ in entries]
    with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr("records.json", json.dumps(index, allow_nan=False))
        for position, (_, curves) in enumerate(entries):
            archive.writestr(f"{position}.npz", encode_curves(curves))
    for position, (record, _) in enumerate(entries):
        record.location = (path, position)


def read_records(path: Path) -> list[Record]:
    with opened_round(path) as archive:
        index = json.loads(archive.read("records.json"))
    return [Record(**entry, location=(path, position)) for position, entry in enumerate(index)]
