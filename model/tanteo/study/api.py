"""A study from Python. Snakemake gets a process of its own, since it takes over signals, the event
loop and the working folder, none of which a notebook can spare."""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from numbers import Integral
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any

import numpy as np
import pandas as pd
import psutil
import xarray as xr
import yaml

from tanteo.common.errors import InputError, TanteoError
from tanteo.results.tree import open_study
from tanteo.study.config.load import load_config
from tanteo.study.logs import ITS_LOG
from tanteo.study.template import DEFAULT_CONFIG, HOME, SNAKEFILE
from tanteo.system.case import Case

_PATIENCE_S = 5.0
_SHOWN_LINES = 20


def run_study(
    config: str | os.PathLike[str] | Mapping[str, Any], cores: int | None = None
) -> xr.DataTree:
    """Runs the jobs that are not up to date, as `snakemake` does, and returns `open_study`'s tree.

    `config` is a study folder, a configuration file, or the same keys in a dict. The results go to
    `results/<study>` in the study folder, or else in the working folder. `cores` defaults to all.
    """
    if cores is not None and (not isinstance(cores, Integral) or cores < 1):
        raise InputError(f"cores is {cores!r}; expected a whole number, 1 or more.")
    folder, snakefile = Path.cwd(), Path(SNAKEFILE)
    with TemporaryDirectory() as scratch:
        if isinstance(config, Mapping):
            text = yaml.safe_dump(_plain(config, "config"), sort_keys=False, allow_unicode=True)
            (file := Path(scratch, "config")).write_text(text, encoding="utf-8")
        elif not isinstance(config, str | os.PathLike):
            raise InputError(
                f"config has the type {type(config).__name__}; expected a path or a dict."
            )
        elif (file := Path(config).expanduser().absolute()).is_dir():
            folder, file = file, file / DEFAULT_CONFIG
            if not file.exists():
                raise InputError(f"{config} is not a study folder: it has no {DEFAULT_CONFIG}.")
            if (folder / "Snakefile").exists():  # it may have rules of its own
                snakefile = folder / "Snakefile"
        name = load_config([file]).study
        arguments = ["--snakefile", str(snakefile), "--cores", str(int(cores or 0) or "all")]
        if snakefile == Path(SNAKEFILE):  # a profile in the working folder is another workflow's
            arguments += ["--workflow-profile", str(HOME / "profiles/default")]
        quoted = json.dumps(str(file), ensure_ascii=False)
        # Snakemake reads the value as YAML, once it has stripped any quotes at its very ends.
        _run_snakemake([*arguments, "--config", f"file= {quoted} "], folder)
    return open_study(folder / "results" / name)


def _plain(value: Any, where: str) -> Any:
    """As YAML can write it."""
    if isinstance(value, Mapping | pd.Series):
        return {str(key): _plain(inner, f"{where}.{key}") for key, inner in value.items()}
    if isinstance(value, list | tuple | range | pd.Index) or np.ndim(value) == 1:
        return [_plain(inner, where) for inner in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, date | np.datetime64 | np.floating | str):
        return str(value)  # a float32's 0.1 stays 0.1, and the configuration is read as text
    if isinstance(value, np.generic | np.ndarray) and not value.ndim:
        return value.item()
    if value is None or type(value) in (bool, int, float):
        return value
    if isinstance(value, Case):
        raise InputError(
            f"{where} is a Case, and a study needs files. Write each frame of case.to_tables() to "
            "a folder with to_csv(..., index=False), and give that folder."
        )
    raise InputError(
        f"{where} has the type {type(value).__name__}; expected a number, text, path, list or dict."
    )


def _run_snakemake(arguments: list[str], folder: Path) -> None:
    """Passes on its lines as they come, but for a failure's, which are raised."""
    # Jupyter paints standard error red.
    progress = sys.stdout if "ipykernel" in sys.modules else sys.stderr
    lines: list[str] = []
    cause: list[str] = []
    with (
        TemporaryFile("w+", encoding="utf-8", errors="replace") as ending,
        subprocess.Popen(
            [sys.executable, "-P", "-m", "snakemake", *arguments],
            cwd=folder,
            env=os.environ | {"PYTHONIOENCODING": "utf-8"},
            stdin=subprocess.DEVNULL,
            stdout=ending,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
        ) as process,
    ):
        try:
            for line in process.stderr or ():
                lines.append(line)
                if cause or line.startswith("error: "):
                    cause.append(line.removeprefix("error: "))
                elif not line.startswith("Using workflow specific profile"):
                    print(line, end="", file=progress, flush=True)
            process.wait()
        except BaseException:
            _stop(process.pid)
            raise
        ending.seek(0)
        here = "" if folder == Path.cwd() else f"{folder}{os.sep}"
        print(ending.read().replace(" is results/", f" is {here}results/"), end="", flush=True)
    if process.returncode:
        message = "".join(cause or ["Snakemake failed.\n", *lines[-_SHOWN_LINES:]]).rstrip()
        is_refused = cause and ITS_LOG not in message  # before any job
        message = message.replace(ITS_LOG, ITS_LOG + here)
        raise InputError(message) if is_refused else TanteoError(message)


def _stop(pid: int) -> None:
    """Snakemake and its jobs get Ctrl-C, and are killed if they are slow to end."""
    family = []
    with suppress(psutil.NoSuchProcess):
        family = [snakemake := psutil.Process(pid), *snakemake.children(recursive=True)]
    try:
        _send(signal.SIGINT, family)
        psutil.wait_procs(family[:1], timeout=_PATIENCE_S)
    finally:
        _send(signal.SIGKILL, family)


def _send(number: int, processes: list[Any]) -> None:
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)
