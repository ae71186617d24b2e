"""Has PyPSA load a network, offline and in silence."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tanteo.common.errors import InputError
from tanteo.inputs.pypsa.components import Remarks
from tanteo.inputs.pypsa.folder import check_folder
from tanteo.inputs.pypsa.leftovers import check_other_columns
from tanteo.inputs.pypsa.size import require_network_size

OLDEST = (1, 4)  # earlier releases read an initial state differently
_INSTALL = "Install it with: pip install 'pypsa>=1.4,<2', which is the extra tanteo[pypsa]"


@contextmanager
def loaded(path: Path, remarks: Remarks) -> Iterator[Any]:
    """The network, with its standard types applied. PyPSA is silent until the block ends."""
    require_network_size(path)
    with _silence():
        pypsa = _imported(path)
        # Every import of a file would otherwise ask GitHub for the latest release.
        with pypsa.option_context("general.allow_network_requests", False):
            network = pypsa.Network()
            if path.is_dir():
                check_folder(network, path, remarks)
                remarks.faults.raise_if_any()
            try:
                load = (
                    network.import_from_csv_folder if path.is_dir() else network.import_from_netcdf
                )
                load(path.resolve())
                check_other_columns(network, remarks)  # before PyPSA adds its own
                network.calculate_dependent_values()
            except Exception as error:  # a damaged file can fail anywhere in PyPSA or pandas
                said = " ".join(str(error).split())[:300]
                raise InputError(
                    f"{path}: PyPSA cannot load this network ({type(error).__name__}: {said}). "
                    "Mend it, or export it from PyPSA again."
                ) from error
            yield network


def _imported(path: Path) -> Any:
    try:
        import pypsa
    except ImportError as error:
        raise InputError(
            f"{path} is a PyPSA network, and reading one needs PyPSA ({error}). {_INSTALL}"
        ) from error
    if tuple(map(int, pypsa.__version__.split(".")[:2])) < OLDEST:
        raise InputError(
            f"{path} needs PyPSA {OLDEST[0]}.{OLDEST[1]} or later, and this is "
            f"{pypsa.__version__}. {_INSTALL}"
        )
    return pypsa


@contextmanager
def _silence() -> Iterator[None]:
    logger, root, placeholder = (
        logging.getLogger("pypsa"),
        logging.getLogger(),
        logging.NullHandler(),
    )
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    root.addHandler(placeholder)  # a Network calls basicConfig, which then changes nothing
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        root.removeHandler(placeholder)
        logger.setLevel(level)
