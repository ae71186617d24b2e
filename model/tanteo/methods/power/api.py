"""Market power in a case, before and after any mergers, transfers and closures."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import xarray as xr

from tanteo.audit.power import Outcomes, audit_power
from tanteo.common.errors import InfeasibleError, log
from tanteo.inputs.firm_values import DEFAULT_KEY, FirmValues
from tanteo.market.arguments import prepared
from tanteo.methods.equilibrium.relaxed import solve_relaxed
from tanteo.methods.power.measures import measures
from tanteo.results.power import with_before
from tanteo.results.variables import POWER, as_variables
from tanteo.solvers.settings import SolverSettings
from tanteo.system.case import Case
from tanteo.system.changes import Changes, Mergers, changes_in
from tanteo.system.restructuring import anticipating, doubts_about, restructured


def power(
    case: Case,
    theta: FirmValues = 0.0,
    *,
    merge: Mergers = (),
    transfer: Mapping[str, str] | None = None,
    close: str | Sequence[str] = (),
    voll: float | None = None,
    solver: SolverSettings | None = None,
) -> xr.Dataset:
    """Concentration, residual supply, the Lerner index, profits, what consumers pay and the
    deadweight loss, once these firms have merged and these units are sold or closed.

    Each variable has a twin, `before_...`, for the case without those changes.
    """
    case, settings = prepared(case, voll, solver)
    changes = changes_in(case, {"merge": merge, "transfer": transfer, "close": close})
    for doubt in doubts_about(case, changes):
        log.warning(doubt)
    return solve_power(case, changes, theta, settings)


def solve_power(
    case: Case,
    changes: Changes,
    theta: FirmValues,
    settings: SolverSettings,
    relaxed: xr.Dataset | None = None,
) -> xr.Dataset:
    """`case` is without the changes. `relaxed` is with them, if it has been solved already."""
    changed = restructured(case, changes)
    with _saying(f"Once {changes.in_words()}:" * bool(changes)):
        if relaxed is None:
            relaxed = solve_relaxed(changed, theta, settings)
        competitive = _competitive(changed, relaxed, settings)
    after = before = Outcomes(changed, relaxed, competitive)
    measured = measured_before = _measured(*after)
    if changes:
        with _saying("Before the changes:"):
            earlier = solve_relaxed(anticipating(case, changes), theta, settings)
            # Who owns a unit moves the competitive outcome only through a firm's limit.
            if changes.close or (changes.transfer and case.size("limit")):
                competitive = _competitive(case, earlier, settings)
        before = Outcomes(case, earlier, competitive)
        measured_before = _measured(*before)
    records = [part.attrs for side in (after, before) for part in (side.relaxed, side.competitive)]
    warnings = [line for record in records for line in record.get("warnings", "").splitlines()]
    for firm in _new_without_conjecture(case, changes, theta, measured):
        warnings.append(f"The new firm {firm} has no conjecture. Name it in theta to give it one.")
        log.warning(warnings[-1])
    result = with_before(measured, measured_before, changes).assign_attrs(
        content="power",
        changes=changes.in_words(),
        settings=json.dumps(json.loads(relaxed.attrs["settings"]) | changes.as_settings()),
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


def _competitive(case: Case, relaxed: xr.Dataset, settings: SolverSettings) -> xr.Dataset:
    return solve_relaxed(case, 0.0, settings) if relaxed["theta"].any() else relaxed


def _measured(case: Case, relaxed: xr.Dataset, competitive: xr.Dataset) -> xr.Dataset:
    labels = case.data.isel(firm=case.is_strategic)[
        ["forward_mw", "demand_mw", "limit_cover"]
    ].coords
    return xr.Dataset(as_variables(measures(case, relaxed, competitive), POWER), labels)


@contextmanager
def _saying(when: str) -> Iterator[None]:
    try:
        yield
    except InfeasibleError as error:
        raise InfeasibleError(f"{when}\n{error}".lstrip()) from None
