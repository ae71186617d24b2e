"""Market power in a case, before and after any mergers, transfers and closures."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager

import xarray as xr

from tanteo.audit.power import Outcomes, audit_power
from tanteo.common.errors import InfeasibleError, log
from tanteo.inputs.firm_values import DEFAULT_KEY, FirmValues
from tanteo.inputs.fit import GivenFit, fit_in_place_of, fitted_for
from tanteo.market.arguments import prepared
from tanteo.methods.dispatch.choice import chosen_model, solve_model
from tanteo.methods.equilibrium.hours_check import checked_against_hours
from tanteo.methods.power.measures import measures
from tanteo.results.power import with_before
from tanteo.results.variables import POWER, as_variables
from tanteo.solvers.settings import SolverSettings
from tanteo.system.case import Case
from tanteo.system.changes import Changes, Mergers, changes_in
from tanteo.system.reduced_case import with_its_hours
from tanteo.system.restructuring import anticipating, doubts_about, restructured


def power(
    case: Case,
    theta: FirmValues | None = None,
    *,
    fit: GivenFit | None = None,
    hourly: bool | None = None,
    merge: Mergers = (),
    transfer: Mapping[str, str] | None = None,
    close: str | Sequence[str] = (),
    voll: float | None = None,
    solver: SolverSettings | None = None,
) -> xr.Dataset:
    """Concentration, residual supply, the Lerner index, profits, what consumers pay and the
    deadweight loss, once these firms have merged and these units are sold or closed.

    Each variable has a twin, `before_...`, for the case without those changes. Give `theta` or
    a `fit`. `hourly` takes the dispatch in place of the relaxed model, as does a fit made on it.
    """
    case, settings = prepared(case, voll, solver)
    found = fit_in_place_of(theta, fit)
    model = chosen_model(case, hourly, fit=found)
    case, theta = (
        fitted_for(model, case, found) if found else (case, 0.0 if theta is None else theta)
    )
    changes = changes_in(case, {"merge": merge, "transfer": transfer, "close": close})
    for doubt in doubts_about(case, changes):
        log.warning(doubt)
    changed = with_its_hours(case, lambda part: restructured(part, changes))
    with _saying_once(changes):
        cleared = solve_model(model, changed, theta, settings)
    return solve_power(
        case, changes, theta, settings, checked_against_hours(changed, cleared, settings)
    )


def solve_power(
    case: Case,
    changes: Changes,
    theta: FirmValues,
    settings: SolverSettings,
    cleared: xr.Dataset,
) -> xr.Dataset:
    """`case` is without the changes. `cleared` is with them, and sets the model for the rest."""
    changed, model = restructured(case, changes), cleared.attrs["content"]
    with _saying_once(changes):
        competitive = _competitive(changed, cleared, settings)
    after = before = Outcomes(changed, cleared, competitive)
    measured = measured_before = _measured(*after)
    if changes:
        with _saying("Before the changes:"):
            earlier = solve_model(model, anticipating(case, changes), theta, settings)
            # Who owns a unit moves the competitive outcome only through a firm's limit.
            if changes.close or (changes.transfer and case.size("limit")):
                competitive = _competitive(case, earlier, settings)
        before = Outcomes(case, earlier, competitive)
        measured_before = _measured(*before)
    records = [part.attrs for side in (after, before) for part in (side.cleared, side.competitive)]
    warnings = [line for record in records for line in record.get("warnings", "").splitlines()]
    for firm in _new_without_conjecture(case, changes, theta, measured):
        warnings.append(f"The new firm {firm} has no conjecture. Name it in theta to give it one.")
        log.warning(warnings[-1])
    result = with_before(measured, measured_before, changes).assign_attrs(
        content="power",
        model=model,
        changes=changes.in_words(),
        settings=json.dumps(json.loads(cleared.attrs["settings"]) | changes.as_settings()),
        solvers=" ".join(
            sorted({n for record in records for n in record.get("solvers", "").split()})
        ),
        warnings="\n".join(dict.fromkeys(warnings)),
        gap=max(record.get("gap", 0.0) for record in records),
        audit_residual=max(record["audit_residual"] for record in records),
    )
    return audit_power(after, before, changes, result)


def _new_without_conjecture(
    before: Case, changes: Changes, theta: FirmValues, after: xr.Dataset
) -> list[str]:
    """The buyers that are left at 0 because theta names other firms, but not them."""
    named = set(map(str, theta)) if isinstance(theta, Mapping) else set()
    if not after["theta"].any() or DEFAULT_KEY in named:
        return []
    known = {*before.names("firm"), *changes.mergers, *named}
    buyers = [firm for firm in dict.fromkeys(changes.transfer.values()) if firm not in known]
    return [firm for firm in buyers if not after["theta"].sel(firm=firm).any()]


def _competitive(case: Case, cleared: xr.Dataset, settings: SolverSettings) -> xr.Dataset:
    return (
        solve_model(cleared.attrs["content"], case, 0.0, settings)
        if cleared["theta"].any()
        else cleared
    )


def _measured(case: Case, cleared: xr.Dataset, competitive: xr.Dataset) -> xr.Dataset:
    labels = case.data.isel(firm=case.is_strategic)[
        ["forward_mw", "demand_mw", "limit_cover", "export_mw"]
    ].coords
    return xr.Dataset(as_variables(measures(case, cleared, competitive), POWER), labels)


def _saying_once(changes: Changes) -> AbstractContextManager[None]:
    return _saying(f"Once {changes.in_words()}:" * bool(changes))


@contextmanager
def _saying(when: str) -> Iterator[None]:
    try:
        yield
    except InfeasibleError as error:
        raise InfeasibleError(f"{when}\n{error}".lstrip()) from None
