"""Cases and results as NetCDF files, with the version of their format."""

from os import PathLike
from pathlib import Path

import xarray as xr

from tanteo.common.errors import InputError
from tanteo.common.files import require_writable, whole_file
from tanteo.results.migration import migrated
from tanteo.system.case import Case
from tanteo.version import __version__

FORMAT_VERSION = 3
_WORTH_PACKING = 200_000  # values


def output_path(output: object) -> Path:
    if not isinstance(output, str | PathLike):
        raise InputError(f"output is {output!r:.60}; expected a path.")
    path = Path(output)
    if path.is_dir() or path.suffix.lower() not in (".nc", ".nc4", ".netcdf"):
        raise InputError(f"The output is '{path}'; expected a NetCDF file, such as year.nc.")
    require_writable(path.parent)
    return path


def write_dataset(data: xr.Dataset, path: Path) -> None:
    stamped = data.assign_attrs(format_version=FORMAT_VERSION, tanteo_version=__version__)
    packed = {
        name: {"zlib": True, "complevel": 1}
        for name, variable in data.data_vars.items()
        if variable.size > _WORTH_PACKING and variable.dtype.kind == "f"
    }
    with whole_file(path) as scratch:
        try:
            stamped.drop_encoding().to_netcdf(scratch, engine="netcdf4", encoding=packed)
        except (RuntimeError, OSError) as error:
            # netCDF calls a full disk an "HDF error", or "Permission denied" at the first byte.
            with scratch.open("ab") as file:
                file.write(bytes(2**16))  # fails with the system's own reason, if there is one
            raise OSError(str(error)) from error


def read_dataset(path: Path) -> xr.Dataset:
    try:
        data = xr.load_dataset(path, engine="netcdf4", decode_times=False, decode_timedelta=False)
    except FileNotFoundError as error:
        raise InputError(f"{path} does not exist.") from error
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path} is damaged, or is not a NetCDF file.") from error
    return migrated(data, known_format(data.attrs.get("format_version"), path))


def read_stored_case(path: Path) -> Case:
    data = read_dataset(path)
    if data.attrs.get("content") != "case":
        raise InputError(f"{path} is a result, not a case.")
    return Case(data)


def known_format(found: object, path: Path) -> int:
    if found is None:
        raise InputError(f"{path} has no format version, so tanteo did not write it.")
    if str(found) not in map(str, range(1, FORMAT_VERSION + 1)):
        raise InputError(
            f"{path} has format version {found}, and tanteo {__version__} reads versions up to "
            f"{FORMAT_VERSION}. Upgrade tanteo, or run the study again."
        )
    return int(str(found))
