"""A write that fails says why, and leaves the file as it was."""

import resource
from contextlib import contextmanager

import numpy as np
import pytest
import xarray as xr

from tanteo import InputError
from tanteo.results.netcdf import read_dataset, write_dataset

SMALL, LARGE = (xr.Dataset({"price": ("step", np.ones(size))}) for size in (1, 100_000))


@contextmanager
def disk_with_room_for(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("room", [0, 2_000, 100_000])
def test_a_full_disk(tmp_path, room):
    write_dataset(SMALL, path := tmp_path / "relaxed.nc")
    refusal = pytest.raises(InputError, match="relaxed.nc cannot be written: File too large")
    with refusal, disk_with_room_for(room):
        write_dataset(LARGE, path)
    assert list(tmp_path.iterdir()) == [path] and read_dataset(path).sizes == {"step": 1}


def test_a_folder_that_cannot_be_made(tmp_path):
    (tmp_path / "results").touch()
    with pytest.raises(InputError, match="relaxed.nc cannot be written: a file is in the way"):
        write_dataset(SMALL, tmp_path / "results/relaxed.nc")
