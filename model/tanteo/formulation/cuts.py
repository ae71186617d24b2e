"""What the fast paths know how to cut.

Each cuts the case by time (period, node or window) or by unit, and builds the model of each part.
A family of rows that no cut knows would then be dropped, or give each part the whole of its bound.
"""

from collections.abc import Collection, Iterable, Iterator

from pyomo.core import Constraint, Var

from tanteo.common.errors import SolverError
from tanteo.formulation.parts import Model

# A cut by time keeps what is by step or stage, hands on levels, and shares out couplings' spans.
_OF_TIME = {"step", "stage", "level_span", "span"}
# A cut by unit keeps what is by unit, and puts a price on these rows.
_PRICED = {"balance", "reserve_balance", "firm_position", "firm_deviation", "limit_balance"}
_PRICED |= {"offer_position"}  # the methods that solve units alone leave offers out
_WITHOUT_UNITS = {"coupling", "line", "loop"}


def families_of(model: Model) -> Iterator[tuple[str, bool, Collection[str]]]:
    """Each one's name, whether it is of rows, and its axes."""
    for family in model.component_objects((Constraint, Var), active=True):
        yield family.name, family.ctype is Constraint, (family.doc or "").split()


def refuse_unknown_families(families: Iterable[tuple[str, bool, Collection[str]]]) -> None:
    for name, is_of_rows, declared in families:
        axes = set(declared)
        is_priced = not is_of_rows or name in _PRICED or axes & {"unit", *_WITHOUT_UNITS}
        if name != "nothing" and not (axes & _OF_TIME and is_priced):
            cut = "by unit" if axes & _OF_TIME else "by period, node or window"
            raise SolverError(
                f"The model has a family '{name}', which a cut {cut} does not know, so the answer "
                "could break it. Declare its axes, and make a row that spans units or steps a "
                "coupling: see docs/developing.md."
            )
