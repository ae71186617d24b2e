"""A tree of scenarios from Python."""

from collections.abc import Sequence
from os import PathLike
from typing import Any

import numpy as np
import xarray as xr

from tanteo.inputs.firm_values import FirmValues, penalty_scales
from tanteo.inputs.tree import read_tree
from tanteo.market.arguments import prepared
from tanteo.methods.equilibrium.auxiliary import check_penalty
from tanteo.methods.equilibrium.hours_check import warn_if_hours_disagree
from tanteo.methods.equilibrium.relaxed import relaxed_without_offers
from tanteo.methods.pricing.api import check_rule
from tanteo.methods.stochastic.nodes import gathered, node_model, solve_part
from tanteo.methods.stochastic.outlook import solve_outlook
from tanteo.methods.stochastic.plan import solve_plan
from tanteo.results.rule_names import SPARE_MW
from tanteo.solvers.settings import SolverSettings
from tanteo.system.case import Case
from tanteo.system.tree import on_tree


def stochastic(
    case: Case,
    tree: str | PathLike[str],
    theta: FirmValues = 0.0,
    penalties: Sequence[float] = (),
    *,
    penalty_scale: FirmValues = 1.0,
    rules: Sequence[str] = (),
    information: bool = False,
    voll: float | None = None,
    solver: SolverSettings | None = None,
) -> xr.DataTree:
    """The equilibrium on the tree of scenarios in the table at `tree`.

    The root has prices, levels and profits by path and by node, and with `information` the value
    of foreseeing the path. The child `relaxed` has the whole schedule by `node_step`. `penalties`
    add `discrete` and each `auxiliary-k…`, and `rules` add `commitment` and each `pricing-…`.
    """
    case, settings = prepared(case, voll, solver)
    penalties, rules = np.atleast_1d(penalties).tolist(), np.atleast_1d(rules).tolist()
    for penalty in penalties:
        check_penalty(penalty)
    for rule in rules:
        check_rule(rule, False, SPARE_MW)
    table = read_tree(tree, case)
    grown = on_tree(case, table)
    penalty_scales(case, penalty_scale)  # refuse a bad one before any solve
    warn_if_hours_disagree(case, theta, settings)
    results = {"relaxed": solve_plan(case, grown, theta, settings)}
    outlook = solve_outlook(
        case, grown, results["relaxed"], settings, information=information, tree=table
    )

    models: dict[str, dict[str, Any]] = {"discrete": {}} if penalties else {}
    for k in map(float, penalties):
        models[f"auxiliary-k{k:g}"] = {"penalty": k, "penalty_scale": penalty_scale}
    models |= {"commitment": {}} if rules else {}
    models |= {f"pricing-{rule}": {"rule": rule, "options": {}} for rule in rules}
    for name, given in models.items():
        before = results["commitment" if "rule" in given else "relaxed"]
        if name == "commitment":
            before = relaxed_without_offers(grown, before, settings)
        model, nodes = node_model(case, grown, name, given), range(grown.size("period"))
        results[name] = gathered(grown, before, [solve_part(grown, before, model, nodes, settings)])
    # A child may not have other labels than its parent on a dimension of the same name.
    apart = {"step": "node_step", "period": "node", "hours": "node_hours", "firm": "owner"}
    if case.is_strategic.all():
        del apart["firm"]
    children = {name: result.rename(apart) for name, result in results.items()}
    return xr.DataTree.from_dict({"/": outlook, **children})
