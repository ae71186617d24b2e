"""Collects the residual of each check, and fails on any that is too large."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from tanteo.audit.unit_bounds import in_force
from tanteo.common.arrays import Flags
from tanteo.common.errors import AuditError
from tanteo.system.case import Case

TOLERANCE = 1e-6
BY_UNIT = "unit step"


class Audit:
    """Each residual is relative to 1 plus the size of what is compared."""

    def __init__(self, case: Case | None, result: Mapping[Any, Any], what: str) -> None:
        self._case, self.result, self.what = case, result, what
        self.largest = 0.0
        self.failures: list[str] = []

    @cached_property
    def case(self) -> Case:
        assert self._case is not None  # only a bidder has none
        return in_force(self._case)

    def expected(self, by_step: np.ndarray) -> np.ndarray:
        """Sums over steps, which on a tree count by their probability."""
        return np.asarray(by_step @ self.case.timeline.probability)

    def __getitem__(self, name: str) -> np.ndarray:
        # A dataset's variables are far quicker to reach without their labels.
        found = getattr(self.result, "variables", self.result)[name]
        return np.asarray(getattr(found, "values", found))

    def at_most(
        self, check: str, value: ArrayLike, limit: ArrayLike, along: str = "", size: ArrayLike = 0
    ) -> None:
        """`along` names the axes, as in "unit step", so that a failure can say where it is."""
        with np.errstate(invalid="ignore"):
            excess = np.asarray(value, float) - np.asarray(limit, float)
            # A residual is at most its excess, so few entries need their sizes worked out.
            if excess.max(initial=0) <= (harmless := min(self.largest, TOLERANCE)):
                return
            excess, value, limit, size = np.broadcast_arrays(
                np.atleast_1d(excess), value, limit, size
            )
            at = np.unravel_index(np.flatnonzero(~(excess <= harmless)), excess.shape)
            sizes = 1 + np.maximum(abs(value[at]), abs(size[at]))
            residuals = np.nan_to_num(excess[at] / sizes, nan=np.inf)
        self.largest = max(self.largest, float(residuals.max()))
        if residuals.max() > TOLERANCE:
            worst = tuple(index[residuals.argmax()] for index in at)
            places = zip(along.split(), worst, strict=False)
            where = "".join(f", {axis} {self.case[axis][index]}" for axis, index in places)
            self.failures.append(f"{check}{where}: {value[worst]:.10g} against {limit[worst]:.10g}")

    def equal(
        self, check: str, value: ArrayLike, other: ArrayLike, along: str = "", size: ArrayLike = 0
    ) -> None:
        self.at_most(check, value, other, along, size)
        self.at_most(check, other, value, along, size)

    def same(self, check: str, value: ArrayLike, other: ArrayLike, size: ArrayLike = 0) -> None:
        """As `equal`, but the shapes must agree, and so must any words, gaps and infinities."""
        value, other = np.asarray(value), np.asarray(other)
        are_numbers = value.dtype.kind in "biuf"
        if np.array_equal(value, other, equal_nan=are_numbers):
            return
        if are_numbers and value.shape == other.shape:
            marked = [
                np.nan_to_num(x, nan=-2e30, posinf=1e30, neginf=-1e30) for x in (value, other)
            ]
            self.equal(check, marked[0], marked[1], size=size)
        else:
            self.failures.append(f"{check}: {value!s:.60} against {other!s:.60}")

    def of_units(self, units: Flags, *names: str) -> "Audit":
        """An audit of these units alone, with the variables named. `absorb` takes its findings."""
        return Audit(
            self.case.only(np.flatnonzero(units)),
            {name: self[name][units] for name in names},
            self.what,
        )

    def absorb(self, other: "Audit", prefix: str = "") -> None:
        self.largest = max(self.largest, other.largest)
        self.failures += [prefix + failure for failure in other.failures]

    def passed(self, result: xr.Dataset) -> xr.Dataset:
        """The result with the largest residual of it and its parts, or an AuditError."""
        if self.failures:
            heading = f"The {self.what} result failed its audit:"
            raise AuditError("\n  ".join([heading, *self.failures]))
        of_parts = result.attrs.get("audit_residual", 0.0)
        return result.assign_attrs(audit_residual=max(self.largest, of_parts))
