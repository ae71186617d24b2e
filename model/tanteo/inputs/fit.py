"""The short YAML file that holds a fit."""

import math
from collections.abc import Mapping
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr
import yaml

from tanteo.common.errors import InputError, log
from tanteo.common.files import whole_file
from tanteo.common.names import listing, suggestion
from tanteo.inputs.firm_values import FirmValues
from tanteo.inputs.text.sheet import clean
from tanteo.inputs.text.yaml_text import read_yaml
from tanteo.system.case import Case
from tanteo.system.fit import Fit
from tanteo.system.suspicions import doubts_about_offers

# The path of a file that `tanteo calibrate` wrote, or what `tanteo.calibrate` returns.
GivenFit = str | PathLike[str] | xr.Dataset
_KEYS = ("theta", "add_cost", "offers", "model", "record")
_MODELS = {"relaxed": "the relaxed model", "dispatch": "the dispatch, by the hour"}
_HEADING = """\
# theta is in money/MWh per GW, and add_cost in money/MWh. `record` changes no result.
# Any offers give a markup, times the reference cost, at each share of a technology's capacity.
# A fitted conjecture also takes up every cost that the case lacks. It is no proof of market power.
"""


def apply_fit(case: Case, fit: GivenFit, *, hourly: bool = False) -> tuple[Case, FirmValues]:
    """The case with the fit's added costs and offers, and its conjecture, to pass on as `theta`.

    `hourly` says that it is for the dispatch. A fit made on another model gets a note.
    """
    if not isinstance(case, Case):
        raise InputError(f"The case is {case!r:.60}; expected what tanteo.read_case returns.")
    return fitted_for("dispatch" if hourly else "relaxed", case, as_fit(fit))


def fitted_for(model: str, case: Case, fit: Fit) -> tuple[Case, FirmValues]:
    note_other_model(fit, model)
    case = fit.costs_on(case)
    for doubt in doubts_about_offers(case) if fit.offers else ():
        log.warning(doubt)
    return case, fit.theta


def note_other_model(fit: Fit, model: str) -> None:
    if fit.model is not None and fit.model != model:
        log.warning(
            f"{fit.source} was made on {_MODELS[fit.model]}, and is applied here to another model, "
            "which it may suit less well."
        )


def fit_in_place_of(theta: FirmValues | None, fit: GivenFit | None) -> Fit | None:
    if theta is not None and fit is not None:
        raise InputError("Give theta or fit, and not both: a fit has its own conjecture.")
    return None if fit is None else as_fit(fit)


def as_fit(fit: GivenFit) -> Fit:
    if isinstance(fit, str | PathLike):
        return read_fit(Path(fit))
    if not (isinstance(fit, xr.Dataset) and "fitted_theta" in fit):
        raise InputError(f"fit is {fit!r:.60}; expected a path, or what tanteo.calibrate returns.")
    added, model = _by_technology(fit["add_cost"]), fit.attrs.get("model", "relaxed")
    curves = (
        {
            str(name): dict(zip(fit["share"].values.tolist(), markups.tolist(), strict=True))
            for name, markups in zip(fit["offered"].values, fit["offer_markup"].values, strict=True)
        }
        if "offer_markup" in fit
        else {}
    )
    return Fit(fit["fitted_theta"].item(), added, model=model, offers=curves)


def read_fit(path: Path) -> Fit:
    if not path.is_file():
        raise InputError(f"There is no fit at {path}. `tanteo calibrate` writes one.")
    content = read_yaml(path)
    if not (isinstance(content, dict) and content):
        raise InputError(f"{path.name} is not a fit: expected the keys theta and add_cost.")
    for key in content:
        if key not in _KEYS:
            raise InputError(f"{path.name}: a fit has no key '{key}'. {suggestion(key, _KEYS)}")
    if content.get("theta") is None:
        raise InputError(f"{path.name}: theta is missing. Write theta: 0 for no market power.")
    theta, added = content["theta"], content.get("add_cost") or {}
    if not isinstance(added, dict):
        raise InputError(f"{path.name}: add_cost is '{added}'; expected TECHNOLOGY: NUMBER.")
    if isinstance(record := content.get("record"), dict) and record.get("not_pinned_down"):
        log.warning(f"{path.name}: the data did not pin down {record['not_pinned_down']}.")
    # Before fits named their model, calibration knew only the relaxed one.
    model = content.get("model", "relaxed" if record else None)
    if model not in (None, *_MODELS):
        raise InputError(f"{path.name}: model is '{model}'; expected relaxed or dispatch.")
    where = f"{path.name}: theta"
    return Fit(
        _numbers(theta, where) if isinstance(theta, dict) else _number(theta, where),
        _numbers(added, f"{path.name}: add_cost"),
        path.name,
        model,
        _curves(content.get("offers") or {}, f"{path.name}: offers"),
    )


def _curves(given: Any, where: str) -> dict[str, dict[float, float]]:
    if not (isinstance(given, dict) and all(c and isinstance(c, dict) for c in given.values())):
        raise InputError(
            f"{where} is '{given}'; expected each technology's markup by share, as in "
            "gas: {0: -0.5, 1: 0.2}."
        )
    curves = {}
    for name, curve in given.items():
        of, markups = f"{where} of '{name}'", _numbers(curve, f"{where} of '{name}', markup")
        rows = sorted((_number(share, f"{of}, a share"), by) for share, by in markups.items())
        if len(dict(rows)) < len(rows) or not 0 <= rows[0][0] <= rows[-1][0] <= 1:
            raise InputError(
                f"{of} are at {listing(list(curve))}; expected shares from 0 to 1, each once."
            )
        for (_, before), (share, markup) in pairwise(rows):
            if markup < before:
                raise InputError(
                    f"{of} fall from {before:g} to {markup:g} at a share of {share:g}. A markup "
                    "may only stay or rise."
                )
        curves[name] = dict(rows)
    return curves


def _numbers(given: Mapping[str, Any], where: str) -> dict[str, float]:
    if blank := [name for name, value in given.items() if value is None]:
        raise InputError(
            f"{where}: '{blank[0]}' has no value. Write decimals with a point, as in 2.5."
        )
    return {name: _number(value, f"{where} of '{name}'") for name, value in given.items()}


def _number(text: Any, where: str) -> float:
    try:
        value = float(clean(str(text)).replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{where} is '{text}'; expected a number, such as 2.5.")
    return value


def not_pinned_down(result: xr.Dataset) -> str:
    """In words, with the shares of each curve together."""
    loose: dict[str, list[str]] = {}
    for name in result["parameter"].values[~result["is_pinned"].values].tolist():
        curve, _, share = name.rpartition(" ") if name.startswith("offers ") else (name, "", "")
        loose.setdefault(curve, []).extend([share] * bool(share))
    return listing([f"{n} (at {', '.join(at)})" if at else n for n, at in loose.items()], 99)


def write_fit(result: xr.Dataset, path: Path) -> None:
    fit = as_fit(result)
    ends = zip(
        *(result[name].values.tolist() for name in ("parameter", "low", "high")), strict=True
    )
    record: dict[str, Any] = {
        "cases": result["case"].values.tolist(),
        "interval_95": {name: [_short(low), _short(high)] for name, low, high in ends},
        **{name: _short(result[name].item()) for name in ("mae", "baseline_mae")},
    }
    if loose := not_pinned_down(result):
        record["not_pinned_down"] = loose
    used: dict[str, Any] = {"theta": fit.theta, "add_cost": dict(fit.add_cost)}
    used |= ({"offers": fit.offers} if fit.offers else {}) | {"model": fit.model}
    texts = [
        yaml.safe_dump(part, sort_keys=False, allow_unicode=True, default_flow_style=None)
        for part in (used, {"record": record})
    ]
    with whole_file(path) as scratch:
        scratch.write_text(_HEADING + "".join(texts), encoding="utf-8")


def _by_technology(values: xr.DataArray) -> dict[str, float]:
    return dict(zip(values["costed"].values.tolist(), values.values.tolist(), strict=True))


def _short(value: float) -> float:
    return float(f"{value:.4g}")
