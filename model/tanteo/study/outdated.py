"""The stored files that do not answer the manifest, judged by their own records.

Snakemake judges by dates and by its notes in .snakemake/, which a copied folder lacks and which
say nothing of a file that was replaced. So every job has one more input, which each run writes
anew. It is marked `ancient`, and so ignored, unless the job's output is outdated.
"""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from secrets import token_hex

from tanteo.common.files import unwritable
from tanteo.results.records import Records, text_digest
from tanteo.results.study import Study
from tanteo.study.fits import all_with_calibration
from tanteo.study.manifest import CHECK, Manifest


def renew_check() -> None:
    try:
        Path(CHECK).parent.mkdir(exist_ok=True)
        Path(CHECK).write_text(token_hex(8))  # Snakemake overlooks a new date on the same content
    except OSError as error:
        raise unwritable(Path(CHECK), error) from error


def is_outdated(manifest: Manifest, records: Records, file: str) -> bool:
    if _is_current(manifest, records, file) or not Path(file).exists():
        return False
    before = Path(CHECK).stat().st_mtime - 2
    if Path(file).stat().st_mtime > before:  # as when it came from a machine whose clock is ahead
        with suppress(OSError):
            os.utime(file, (before, before))
    return True


def finished_part(manifest: Manifest) -> Study | None:
    """After `--keep-going`: the scenarios with all their results, if only some have them."""
    records = Records(Path(manifest.folder))

    def are_current(files: Iterable[str]) -> bool:
        return all(_is_current(manifest, records, file) for file in files)

    finished = {
        name: scenario
        for name, scenario in manifest.scenarios.items()
        if are_current(
            [*manifest.case_files(), *manifest.fit_files(name), *manifest.result_files(name)]
        )
    }
    failed = tuple(name for name in manifest.scenarios if name not in finished)
    if not (finished and failed):
        return None
    optional = (*manifest.chronology_files(), *manifest.bid_files(), *manifest.fit_files())
    others = [file for file in optional if are_current([file])]
    files = [manifest.case_files()[-1], *others, *manifest.result_files(*finished)]
    stamps = records.stamps(list(map(manifest.name_of, files)))
    config = manifest.stated_config
    return Study(
        records.folder, config, all_with_calibration(finished, records.folder), failed, stamps
    )


def _is_current(manifest: Manifest, records: Records, file: str) -> bool:
    return records.is_made_with(manifest.name_of(file), text_digest(manifest.settings(file)))
