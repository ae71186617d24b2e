"""Answers by brute force: every on/off sequence is listed, and the rest is written out by hand.

Nothing here comes from the package but the Case's numbers.
"""

import itertools
from collections import defaultdict

import clarabel
import numpy as np
from scipy import sparse


class Problem:
    """A convex problem. Linear expressions are lists of (variable, coefficient)."""

    def __init__(self):
        self.cost, self.square, self.equalities, self.inequalities = [], [], [], []

    def variable(self, cost=0.0, square=0.0, lower=0.0):
        self.cost.append(cost)
        self.square.append(square)
        self.at_most([(len(self.cost) - 1, -1)], -lower)
        return len(self.cost) - 1

    def at_most(self, terms, limit):
        if np.isfinite(limit) and all(np.isfinite(factor) for _, factor in terms):
            self.inequalities.append((terms, limit))

    def equal(self, terms, value):
        self.equalities.append((terms, value))

    def minimum(self):
        rows = self.equalities + self.inequalities
        matrix = np.zeros((len(rows), len(self.cost)))
        for row, (terms, _) in enumerate(rows):
            for variable, factor in terms:
                matrix[row, variable] += factor
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.tol_gap_rel = settings.tol_feas = 1e-10
        size = max(np.abs(self.cost).max() / 100, 1)
        found = clarabel.DefaultSolver(
            sparse.csc_matrix(np.diag(2 * np.array(self.square) / size)),
            np.array(self.cost, float) / size,
            sparse.csc_matrix(matrix),
            np.array([limit for _, limit in rows], float),
            [
                clarabel.ZeroConeT(len(self.equalities)),
                clarabel.NonnegativeConeT(len(self.inequalities)),
            ],
            settings,
        ).solve()
        if "PrimalInfeasible" in str(found.status):
            return np.inf
        assert "Solved" in str(found.status), found.status
        return found.obj_val * size


def sequences(case, unit):
    """Each allowed on/off sequence by step, with what its starts and stops cost."""
    time = case.timeline
    if case.is_hydro[unit] or case["unit"][unit] == "spare" or case["kind"][unit] == "border":
        yield np.ones(time.steps, int), 0.0
        return
    for states in itertools.product([0, 1], repeat=time.stages):
        on = np.array(states)[time.stage]
        out = out_of_service(case, unit)
        if (on * out).any() or (case["must_take_mw"][unit] * (1 - on)).any():
            continue
        count = _chronology if time.is_chronological else _weeks
        if (cost := count(case, unit, states, out[time.first_step])) is not None:
            yield on, cost


def out_of_service(case, unit):
    stage, shares = case.timeline.stage, case["availability"][unit]
    return np.array([not case.is_hydro[unit] and not shares[stage == s].any() for s in stage])


def _weeks(case, unit, states, out):
    cost = 0.0
    for is_on, was_on, is_out in zip(states, np.roll(states, 1), out, strict=True):
        if case["must_run"][unit] and not (is_on or is_out):
            return None
        cost += (is_on > was_on) * case["tier_cost"][unit].max()
        cost += (is_on < was_on and not is_out) * case["shutdown_cost"][unit]
    return cost * case.timeline.hours.sum() / 168


def _chronology(case, unit, states, out):
    was_on, age, cost = case["initial_hours"][unit] > 0, abs(case["initial_hours"][unit]), 0.0
    for is_on, is_out, hours in zip(states, out, case.timeline.hours, strict=True):
        may_switch = age + 1e-9 >= case["min_up_hours" if was_on else "min_down_hours"][unit]
        if case["must_run"][unit] and not (is_on or is_out) and (was_on or may_switch):
            return None
        if is_on != was_on:
            if not (may_switch or is_out):
                return None
            reached = case["tier_hours"][unit] <= min(age, 1e30) + 1e-9
            stopping = 0 if is_out else case["shutdown_cost"][unit]
            cost += case["tier_cost"][unit][reached].max() if is_on else stopping
            age = 0.0
        was_on, age = is_on, age + hours
    return cost


def add_unit(problem, case, unit, on, switching_cost, weight):
    """One sequence of one unit, all scaled by the variable `weight`. Returns output and reserve."""

    def own(name):
        return case[name][unit]

    def at_most(terms, limit):
        problem.at_most([*terms, (weight, -limit)], 0)

    hours = case.timeline.hours
    problem.cost[weight] += switching_cost + own("no_load_cost") * (hours @ on)
    outputs, reserves, water = [], [], []
    budget = own("inflow_mwh")[0] + own("inflow_mw") @ hours
    levels = [problem.variable() for _ in range(hours.size + 1) if own("storage_mwh") >= 0]
    ceilings = [own("initial_mw"), *(own("availability") * own("capacity_mw"))]
    floors = [
        own("initial_mw"),
        *np.maximum(own("availability") * own("min_mw"), own("must_take_mw")),
    ]
    for t, h in enumerate(hours):
        fuel = dict(zip(case["fuel"], case["fuel_price"][:, t], strict=True)).get(
            own("unit_fuel"), 0
        )
        burnt = fuel / own("fuel_efficiency") + case["carbon_price"][t] * own("co2_t_per_mwh")
        p = problem.variable(h * (own("variable_cost") + burnt), h * own("quadratic_cost"))
        pump, r = problem.variable(), problem.variable()
        available = own("availability")[t] * on[t]
        at_most([(p, -1)], -max(available * own("min_mw"), own("must_take_mw")[t]))
        at_most([(p, -1)], -min(own("run_of_river") * own("inflow_mw")[t], ceilings[t + 1]))
        at_most([(p, 1), (r, 1)], available * own("capacity_mw"))
        at_most([(pump, 1)], available * own("pump_mw"))
        at_most([(r, 1)], own("max_reserve_mw"))
        if levels:  # only a chronology is listed with these
            change = [(levels[t + 1], 1), (levels[t], -1), (p, h), (pump, -h * own("efficiency"))]
            at_most(change, h * own("inflow_mw")[t])
            at_most([(levels[t + 1], 1)], own("storage_mwh"))
            if own("kind") == "storage":
                at_most([(x, -factor) for x, factor in change], 0)
            at_most([(r, 1), (levels[t + 1], -1)], 0)
        elif case.is_hydro[unit] and not own("pump_mw"):
            at_most([(r, 1)], budget)
        if own("block_mw").any():
            blocks = [problem.variable(h * cost) for cost in own("block_cost")]
            for block, size in zip(blocks, own("block_mw"), strict=True):
                at_most([(block, 1)], size)
            problem.equal([(p, -1), *((block, 1) for block in blocks)], 0)
        water += [(p, h), (pump, -h * own("efficiency"))]
        if case.timeline.is_chronological and not case.is_hydro[unit]:
            was_on = on[t - 1] if t else own("initial_hours") > 0
            before, known = (outputs[-1][0][0], 0) if t else (weight, own("initial_mw"))
            factor = 1 if t else known
            if was_on and on[t]:
                at_most(
                    [(p, 1), (r, 1), (before, -factor)],
                    max(h * own("ramp_up_mw"), floors[t + 1] - floors[t]),
                )
                at_most(
                    [(p, -1), (before, factor)],
                    max(h * own("ramp_down_mw"), ceilings[t] - ceilings[t + 1]),
                )
            elif on[t]:
                at_most([(p, 1), (r, 1)], own("startup_ramp_mw"))
            elif was_on and own("availability")[t]:
                at_most([(before, factor)], own("shutdown_ramp_mw"))
                if t:
                    at_most([(before, 1), *reserves[-1]], own("shutdown_headroom_mw"))
        outputs.append([(p, 1), (pump, -1)])
        reserves.append([(r, 1)])
    if own("cyclic"):
        problem.equal([(levels[0], 1), (levels[-1], -1)], 0)
    elif levels:
        problem.equal([(levels[0], 1), (weight, -own("initial_mwh"))], 0)
        at_most([(levels[-1], -1)], -own("final_mwh"))
    elif case.is_hydro[unit]:
        at_most(water, budget)
    return outputs, reserves


def add_border(problem, case, unit):
    """Returns its net import and its reserve, which is none."""
    data, imports = case.data.sel(border=case["unit"][unit]), []
    for t, h in enumerate(case.timeline.hours):
        price, slope, export = (
            data[name].values[t] for name in ("border_price", "border_slope", "export_mw")
        )
        x = problem.variable(h * price, h * slope / 2000, lower=-export)
        problem.at_most([(x, 1)], case["capacity_mw"][unit] * case["availability"][unit, t])
        imports.append([(x, 1)])
    return imports, [[] for _ in imports]


def _add_offers(problem, case, made, t, reference_cost):
    """`made` is each technology's net output. It fills the stretches of its curve in turn."""
    money = case.timeline.hours[t] * reference_cost
    for name in set(case["offer_technology"]):
        rows, units = case["offer_technology"] == name, case["technology"] == name
        curve = sorted(zip(case["offer_share"][rows], case["offer_markup"][rows], strict=True))
        capacity = case["capacity_mw"][units] @ case["in_service"][units, t]
        stretches = [problem.variable(money * curve[end][1], lower=-np.inf) for end in (0, -1)]
        problem.at_most([(stretches[0], 1)], curve[0][0] * capacity)
        problem.at_most([(stretches[0], -1)], 1e3)
        problem.at_most([(stretches[1], -1)], 0)
        for (share, markup), (next_share, next_markup) in itertools.pairwise(curve):
            if width := (next_share - share) * capacity:
                rise = money * (next_markup - markup) / width
                stretches.append(problem.variable(money * markup, rise / 2))
                problem.at_most([(stretches[-1], 1)], width)
        problem.equal([*made[name, t], *((stretch, -1) for stretch in stretches)], 0)


def least_cost(
    case, options, theta=None, cleared=None, limit=None, *, markup=None, reference_cost=None
):
    """With one sequence for each unit, a dispatch. With all of them, the convex hull. A `limit`
    has a measure, units, min, max and penalty, and spans a chronology. A `markup` is by unit and
    step. The case's offers count only with a `reference_cost`, by step."""
    problem, hours = Problem(), case.timeline.hours
    supply, held, owned = defaultdict(list), defaultdict(list), defaultdict(list)
    used, made = [], defaultdict(list)
    for unit, choices in enumerate(options):
        weights = [problem.variable() for _ in choices]
        problem.equal([(weight, 1) for weight in weights], 1)
        for (on, cost), weight in zip(choices, weights, strict=True):
            outputs, reserves = (
                add_border(problem, case, unit)
                if case["kind"][unit] == "border"
                else add_unit(problem, case, unit, on, cost, weight)
            )
            if limit and case["unit"][unit] in limit["units"]:
                used += _use(case, unit, on, weight, outputs, limit["measure"])
            for t in range(hours.size):
                supply[case.bus_of_unit[unit], t] += outputs[t]
                held[t] += reserves[t]
                made[case["technology"][unit], t] += outputs[t]
                for variable, sign in outputs[t] if markup is not None else ():
                    problem.cost[variable] += sign * hours[t] * markup[unit, t]
                for firm, share in enumerate(case.shares.toarray()[:, unit]):
                    owned[firm, t] += [(variable, share * sign) for variable, sign in outputs[t]]
    if limit:
        missed = [(problem.variable(limit["penalty"]), -1)] if limit["penalty"] else []
        problem.at_most([*used, *missed], limit["max"])
        problem.at_most([*((variable, -by) for variable, by in used), *missed], -limit["min"])
    for t, h in enumerate(hours):
        _add_lines(problem, case, supply, t)
        if reference_cost is not None:
            _add_offers(problem, case, made, t, reference_cost[t])
        for bus, (demand, slope) in enumerate(
            zip(case["demand_mw"][:, t], case["slope_mw"][:, t], strict=True)
        ):
            if slope:
                forgone = problem.variable(square=h / 2 / slope, lower=-np.inf)
                problem.at_most([(forgone, 1)], demand)
                supply[bus, t].append((forgone, 1))
                if cleared is not None:
                    problem.equal([(forgone, 1)], demand - cleared.demand_mw.values[bus, t])
            problem.equal(supply[bus, t], demand)
        for block, size in enumerate(case["reserve_block_mw"][:, t]):
            unmet = problem.variable(h * case["reserve_block_value"][block, t])
            problem.at_most([(unmet, 1)], size)
            held[t].append((unmet, 1))
            if cleared is not None:
                problem.equal([(unmet, 1)], size - cleared.reserve_bought_mw.values[block, t])
        problem.equal(held[t], case["reserve_mw"][t] + case["reserve_block_mw"][:, t].sum())
        for firm in range(case.size("firm") if theta is not None else 0):
            unsold = problem.variable(square=h * theta[firm, t] / 2000, lower=-np.inf)
            problem.equal([*owned[firm, t], (unsold, -1)], case["forward_mw"][firm, t])
    return problem.minimum()


def _use(case, unit, on, weight, outputs, measure):
    hours = case.timeline.hours
    if measure == "hours_on":
        return [(weight, hours @ on)]
    if measure == "starts":
        return [(weight, (np.diff(on, prepend=case["initial_hours"][unit] > 0) > 0).sum())]
    each = {"co2_t": case["co2_t_per_mwh"][unit], "fuel_mwh": 1 / case["fuel_efficiency"][unit]}
    return [(net[0][0], h * each.get(measure, 1)) for net, h in zip(outputs, hours, strict=True)]


def _add_lines(problem, case, supply, t):
    angles = [problem.variable(lower=-np.inf) for _ in range(case.size("bus"))]
    problem.equal([(angles[0], 1)], 0)
    for line, (start, end) in enumerate(zip(*case.line_ends, strict=True)):
        flow = [
            (angles[start], 1 / case["reactance"][line]),
            (angles[end], -1 / case["reactance"][line]),
        ]
        if np.isnan(case["reactance"][line]):
            flow = [(problem.variable(lower=-np.inf), 1)]
        back = [(angle, -factor) for angle, factor in flow]
        problem.at_most(flow, min(case["limit_mw"][line], case["link_mw"][line, t]))
        problem.at_most(back, min(case["limit_mw"][line], case["link_reverse_mw"][line, t]))
        supply[start, t] += back
        supply[end, t] += flow


def all_sequences(case):
    return [list(sequences(case, unit)) for unit in range(case.size("unit"))]


def best_commitment(case, theta=None, cleared=None, limit=None, markup=None):
    """The least objective over every commitment of a case with one period."""
    return min(
        least_cost(case, [[choice] for choice in commitment], theta, cleared, limit, markup=markup)
        for commitment in itertools.product(*all_sequences(case))
    )
