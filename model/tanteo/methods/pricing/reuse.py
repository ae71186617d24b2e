"""Whether a commitment that a user brings was made for the case at hand."""

import numpy as np
import xarray as xr

from tanteo.audit.pricing import audit_commitment
from tanteo.common.errors import AuditError, InputError
from tanteo.results.variables import as_variables
from tanteo.system.case import Case
from tanteo.system.costs import emissions_t
from tanteo.system.digest import commitment_digest
from tanteo.system.dynamics import outages

_OTHER_DATA = "The commitment is not one that commit() made for this case"


def checked_commitment(case: Case, commitment: xr.Dataset) -> xr.Dataset:
    """The commitment, ready to be priced, or a refusal."""
    if not isinstance(commitment, xr.Dataset):
        raise InputError(f"commitment is {commitment!r:.60}; expected what tanteo.commit returns.")
    is_alike = commitment.attrs.get("content") == "commitment" and all(
        np.array_equal(commitment[axis], case[axis]) for axis in ("unit", "step", "bus", "line")
    )
    if not is_alike:
        raise InputError(f"{_OTHER_DATA}.")
    if "case_digest" not in commitment.attrs:
        commitment = _from_format_1(case, commitment)
    elif commitment.attrs["case_digest"] != commitment_digest(
        case, commitment["unit_markup"].values
    ):
        raise InputError(f"{_OTHER_DATA}: their data differ. Call commit() again.")
    try:
        return audit_commitment(case, commitment)
    except (AuditError, ValueError) as error:
        reasons = str(error).splitlines()[1:2] or ["its tables have other sizes"]
        raise InputError(f"{_OTHER_DATA}: {reasons[0].strip()}. Call commit() again.") from None


def _from_format_1(case: Case, stored: xr.Dataset) -> xr.Dataset:
    """Format 1 has no digest, and left units on through an outage. That may have cost nothing."""
    on = stored["on"].values * ~outages(case)
    before = case.timeline.in_stage_before(on, (case["initial_hours"] > 0) | case.has_store)
    emitted = emissions_t(case, (stored["output_mw"] + stored["pump_mw"]).values).sum(axis=1)
    added = {"level_mwh": on * np.nan, "unit_emissions_t": emitted, "emissions_t": emitted.sum()}
    return stored.assign(as_variables({"on": on, "start": (on - before).clip(0)} | added))
