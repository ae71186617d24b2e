"""What firms add to the objective: market power, offers, or the cost of leaving a position."""

from dataclasses import dataclass

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.formulation.hydro import net_output
from tanteo.formulation.offers import add_offers
from tanteo.formulation.parts import (
    Expression,
    Model,
    constraint,
    each,
    numbers,
    variable,
)
from tanteo.system.case import Case
from tanteo.system.offers import reference_cost


@dataclass(frozen=True)
class Conduct:
    """By firm and step, but for the markup. The default is firms that take the price as given."""

    theta: Floats | None = None  # money/MWh per MW
    markup: Floats | None = None  # by unit: its owners', by share
    penalty: Floats | None = None  # money for each MWh away from the position
    position_mw: Floats | None = None
    reference_cost: Floats | None = None  # by step. Without it, the case's offers are left out.

    @classmethod
    def day_ahead(cls, case: Case, theta: Floats, markup: Floats | None = None) -> "Conduct":
        """Market power, and the case's offers."""
        return cls(
            theta, markup, reference_cost=reference_cost(case) if case.size("offer") else None
        )

    def during(self, steps: np.ndarray) -> "Conduct":
        return Conduct(
            *(None if part is None else part[..., steps] for part in vars(self).values())
        )


def firm_output(model: Model, case: Case, f: int, t: int) -> Expression:
    """P: the sum of the firm's shares of units' net output."""
    held = slice(*case.shares.indptr[f : f + 2])
    units, shares = case.shares.indices[held].tolist(), case.shares.data[held].tolist()
    return sum(share * net_output(model, i, t) for i, share in zip(units, shares, strict=True))


def add_conduct(model: Model, case: Case, conduct: Conduct) -> list[Expression]:
    weight, terms = case.timeline.weight, []
    if conduct.theta is not None:
        terms += _add_market_power(model, case, conduct.theta * weight)
    if conduct.markup is not None:
        # h·m·P
        by_unit = conduct.markup * weight
        markup = numbers(model, by_unit)
        terms += [markup(i, t) * net_output(model, i, t) for i, t in each(model, by_unit != 0)]
    if conduct.reference_cost is not None:
        terms += add_offers(model, case, conduct.reference_cost)
    if conduct.penalty is not None and conduct.position_mw is not None:
        terms += _add_deviations(model, case, conduct.penalty * weight, conduct.position_mw)
    return terms


def unsold_limits(case: Case) -> tuple[Floats, Floats]:
    """Bounds on P − F that can never bind, for scaling and for placing tangents."""
    least, most = -(case.shares @ case.max_pump_mw) - 1, case.shares @ case.max_mw + 1
    return least - case["forward_mw"], most - case["forward_mw"]


def _add_market_power(model: Model, case: Case, weight: Floats) -> list[Expression]:
    """h·½·θ·(P − F)²"""
    forward, factor = numbers(model, case["forward_mw"]), numbers(model, weight / 2)
    unsold = variable(model, "unsold", "firm step", weight > 0, *unsold_limits(case))
    constraint(
        model,
        "firm_position",
        "firm step",
        weight > 0,
        lambda f, t: firm_output(model, case, f, t) - unsold[f, t] == forward(f, t),
    )
    return [factor(f, t) * unsold[f, t] ** 2 for f, t in each(model, weight > 0)]


def _add_deviations(model: Model, case: Case, weight: Floats, position: Floats) -> list[Expression]:
    """h·K·(Δ⁺ + Δ⁻), where P = P* + Δ⁺ − Δ⁻"""
    above, below = (
        variable(model, "above", "firm step", weight > 0),
        variable(model, "below", "firm step", weight > 0),
    )
    held, price = numbers(model, position), numbers(model, weight)
    constraint(
        model,
        "firm_deviation",
        "firm step",
        weight > 0,
        lambda f, t: firm_output(model, case, f, t) - above[f, t] + below[f, t] == held(f, t),
    )
    return [price(f, t) * (above[f, t] + below[f, t]) for f, t in each(model, weight > 0)]
