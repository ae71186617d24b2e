"""What each file of a study was made from, so that none is taken for one of other settings or data.

A file's *stamp* is a digest of what it holds. Its record has that, a digest of its job's settings,
and the stamp of each file that the job read. A NetCDF file carries its record as attributes, and
any other has it in a hidden file beside it.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

import netCDF4
import xarray as xr

from tanteo.common.files import whole_file


@dataclass(frozen=True)
class Origin:
    settings: str
    sources: dict[str, str | None]
    """Stamps, by path within the study's folder."""

    def as_text(self) -> str:
        return json.dumps(asdict(self))


def text_digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def with_origin(data: xr.Dataset, origin: Origin) -> xr.Dataset:
    """The values count too: under a time limit, the same job can give another schedule."""
    total = hashlib.sha256(origin.as_text().encode())
    for name in sorted(data.variables, key=str):
        values = data.variables[name].values
        total.update(
            ascii(values.tolist()).encode() if values.dtype == object else values.tobytes()
        )
    return data.assign_attrs(stamp=total.hexdigest()[:16], made_from=origin.as_text())


def write_origin_beside(path: Path, origin: Origin) -> None:
    with whole_file(_beside(path)) as scratch:
        scratch.write_text(json.dumps({"stamp": _digest(path), "made_from": origin.as_text()}))


class Records:
    """Those of a study's folder, each as it was when first asked for."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._known: dict[str, tuple[str | None, Origin | None]] = {}

    def stamp(self, name: str) -> str | None:
        """None for a file that is missing or damaged, or that release 0.1.0 wrote."""
        return self._record(name)[0]

    def stamps(self, names: Iterable[str]) -> dict[str, str | None]:
        return {name: self.stamp(name) for name in names}

    def is_made_with(self, name: str, settings: str) -> bool:
        """`settings` is a digest. The files that it was made from must be the ones there now."""
        origin = self._record(name)[1]
        return origin is not None and origin == Origin(settings, self.stamps(origin.sources))

    def _record(self, name: str) -> tuple[str | None, Origin | None]:
        if name not in self._known:
            self._known[name] = _read_record(self.folder / name)
        return self._known[name]


def _read_record(path: Path) -> tuple[str | None, Origin | None]:
    stamp = None
    try:
        record: Mapping[str, str]
        if path.suffix == ".nc":
            with netCDF4.Dataset(path) as file:
                record = {key: file.getncattr(key) for key in ("stamp", "made_from")}
            stamp = record["stamp"]
        else:
            stamp = _digest(path)
            record = json.loads(_beside(path).read_text())
        return stamp, Origin(**json.loads(record["made_from"])) if record[
            "stamp"
        ] == stamp else None
    except (OSError, RuntimeError, AttributeError, ValueError, KeyError, TypeError):
        return stamp, None


def _beside(path: Path) -> Path:
    return path.with_name(f".{path.name}.json")


def _digest(path: Path) -> str:
    with path.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()[:16]
