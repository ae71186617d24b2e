"""A set of files that is written whole or not at all, and never over a user's."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from tanteo.common.errors import InputError
from tanteo.common.names import listing


def write_new_files(wanted: Mapping[Path, bytes]) -> None:
    """A file that is there already with the same content is left as it is."""
    made: list[Path] = []
    try:
        clashes = [path for path, content in wanted.items() if _is_in_the_way(path, content)]
        if clashes:
            raise InputError(
                f"Nothing was written, since {listing(list(map(str, clashes)))} would be "
                "overwritten or cannot be made. Choose a new folder."
            )
        for path, content in wanted.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            if not path.exists():
                with path.open("xb") as file:
                    made.append(path)
                    file.write(content)
        made.clear()
    except OSError as error:
        raise InputError(
            f"{error.filename or made[-1]} cannot be written: {error.strerror}."
        ) from error
    finally:
        for path in made:
            with suppress(OSError):
                path.unlink()


def _is_in_the_way(path: Path, content: bytes) -> bool:
    if path.exists() or path.is_symlink():
        return not path.is_file() or path.read_bytes() != content
    return any(parent.exists() and not parent.is_dir() for parent in path.parents)
