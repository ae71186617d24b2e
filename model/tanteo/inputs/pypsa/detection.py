"""Tells a PyPSA network from other cases, without PyPSA."""

from pathlib import Path

_OF_A_NETWORK = {"network.csv", "snapshots.csv", "generators.csv"}


def is_network(path: Path) -> bool:
    try:
        if path.is_dir():
            names = {file.name for file in path.iterdir()}
            has_units = any(name.lower().startswith("units.") for name in names)
            return "buses.csv" in names and bool(names & _OF_A_NETWORK) and not has_units
        if path.suffix.lower() != ".nc" or not path.is_file():
            return False
        from netCDF4 import Dataset

        with Dataset(path) as file:
            return "network_pypsa_version" in file.ncattrs() or "buses_i" in file.variables
    except (OSError, RuntimeError):  # the other readers say what is wrong with it
        return False
