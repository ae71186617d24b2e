"""Every table that tanteo reads, and every column of each, declared once."""

from dataclasses import replace
from math import inf

from tanteo.inputs.tables.declarations import Column, Kind, TableSpec
from tanteo.system.schema import VARIABLES


def _name(name: str, meaning: str, if_blank: str = "") -> Column:
    return Column(name, meaning, Kind.NAME, required=not if_blank, if_blank=if_blank)


def _amount(name: str, unit: str, meaning: str, low: float = 0.0) -> Column:
    return Column(name, meaning, unit=unit, default=0.0, low=low)


def _needed(name: str, unit: str, meaning: str, low: float = 0.0) -> Column:
    return Column(name, meaning, unit=unit, required=True, low=low)


def _held(name: str, meaning: str, low: float = 0.0) -> Column:
    """A column that the Case holds as it is, and so declares the unit and the default of."""
    _, unit, default = VARIABLES[name]
    if_blank = "no limit" * (default == inf)
    return Column(name, meaning, unit=unit, default=float(default), if_blank=if_blank, low=low)


LEVEL_KEYS = ("period", "subperiod", "level")
KEYS = (*LEVEL_KEYS, "time")
_KEYS = tuple(_name(key, f"The {key} that the row is for.", "all") for key in KEYS)

_UNIT = _name("unit", "The unit's name.")
_FIRM = _name("firm", "Its owner.", "the unit's name")
_BUS = _name("bus", "Where it is connected. Needed only with lines.", "the only bus")
_MAX_RESERVE = _held("max_reserve_mw", "The most headroom that counts as reserve.")

DEMAND = TableSpec(
    "demand",
    "A row for each step, or for each step and bus. Steps are load levels (`period`, `subperiod`, "
    "`level` and `hours`) or a chronology (`time`), in file order.",
    (
        _name("period", "A month, say. Neither water nor state crosses periods.", "see above"),
        _name("subperiod", "A type of day. Its levels share one on/off decision.", "see above"),
        _name("level", "A load level, such as peak.", "see above"),
        _name("time", "A timestamp or any other label.", "see above"),
        Column(
            "hours",
            "The step's length.",
            unit="h",
            positive=True,
            if_blank="with `time`: what the timestamps imply, or 1",
        ),
        _needed("demand_mw", "MW", "Demand, or with a slope, demand at a price of zero."),
        replace(_BUS, meaning="Where the demand is. Needed only with lines."),
        _held("reserve_mw", "The reserve required. A step's rows add up."),
        _held("slope_mw", "How far demand falls as the price rises by 1."),
    ),
    required=True,
)
UNITS = TableSpec(
    "units",
    "Thermal units. Wind and sun are units with no minimum and an availability that varies.",
    (
        _UNIT,
        _needed("capacity_mw", "MW", "Its greatest output."),
        _FIRM,
        _name("technology", "A group for tables and figures.", "thermal"),
        _BUS,
        _held("min_mw", "Its least output when on."),
        _held("variable_cost", "The cost of each MWh.", low=-inf),
        _held("quadratic_cost", "Times output squared, a cost per hour."),
        _held("no_load_cost", "The cost of each hour on.", low=-inf),
        _amount("startup_cost", "money", "The cost of each start."),
        _held("shutdown_cost", "The cost of each stop."),
        Column("must_run", "Whether it is always on.", Kind.FLAG, default=0.0, if_blank="no"),
        Column("availability", "Scales capacity and minimum.", unit="share", default=1.0, high=1),
        _held("min_up_hours", "The least time on after a start."),
        _held("min_down_hours", "The least time off after a stop."),
        _held("ramp_up_mw", "How far output can rise in an hour."),
        _held("ramp_down_mw", "How far output can fall in an hour."),
        _held("startup_ramp_mw", "The most output in the step of a start."),
        _held("shutdown_ramp_mw", "The most output in the step before a stop."),
        Column(
            "initial_hours",
            "How long it has been on (positive) or off (negative) before the first step.",
            unit="h",
            low=-inf,
            if_blank="long off, or long on if `initial_mw` is above 0",
        ),
        Column(
            "initial_mw",
            "Its output before the first step.",
            unit="MW",
            if_blank="0 if off; if on, no ramp limits the first step",
        ),
        _MAX_RESERVE,
        Column(
            "fast_start",
            "Whether the `fast-start` rule lets it set the price.",
            Kind.FLAG,
            if_blank="in a chronology, yes if `min_up_hours` is at most 1",
        ),
    ),
    required=True,
)
HYDRO = TableSpec(
    "hydro",
    "Hydro and pumping units. They have no cost and no on/off state.",
    (
        _UNIT,
        _needed("capacity_mw", "MW", "Its greatest output."),
        _FIRM,
        _name("technology", "A group for tables and figures.", "pumping if it can pump, or hydro"),
        _BUS,
        _held("min_mw", "Its least output, such as run-of-river flow."),
        _held("pump_mw", "The most that it can take to pump."),
        Column(
            "efficiency",
            "The energy returned for each MWh pumped.",
            unit="share",
            high=1,
            if_blank="needed if it can pump",
        ),
        _MAX_RESERVE,
    ),
)
INFLOWS = TableSpec(
    "inflows",
    "The water that each hydro unit may use in each period. It is 0 unless given.",
    (_UNIT, _needed("energy_mwh", "MWh", "The period's inflow."), _KEYS[0]),
)
OWNERSHIP = TableSpec(
    "ownership",
    "Shared units. These rows replace the unit's `firm`, and its shares must sum to 1.",
    (
        _UNIT,
        _name("firm", "One of its owners."),
        Column("share", "That owner's part.", unit="share", required=True, high=1),
    ),
)
_FIRM_KEY = _name("firm", "The firm's name.")
CONTRACTS = TableSpec(
    "contracts",
    "What each firm has sold forward.",
    (_FIRM_KEY, _needed("forward_mw", "MW", "Sold, or if negative, bought.", low=-inf), *_KEYS),
)
AVAILABILITY = TableSpec(
    "availability",
    "Availability that varies in time, in place of the unit's own. For a hydro unit it scales "
    "the capacity, the minimum and the pump.",
    (
        _UNIT,
        Column("availability", "The part available.", unit="share", required=True, high=1),
        _amount("min_mw", "MW", "Output that must be taken."),
        *_KEYS,
    ),
)
COST_BLOCKS = TableSpec(
    "cost_blocks",
    "A stepped cost, on top of `variable_cost`. A unit's blocks fill from 0 MW, come in rising "
    "cost, and sum to its capacity.",
    (
        _UNIT,
        _needed("size_mw", "MW", "The block's width."),
        _needed("cost", "money/MWh", "The cost of each MWh in it.", low=-inf),
    ),
)
STARTUP_COSTS = TableSpec(
    "startup_costs",
    "Start-up tiers. A start pays the tier with the largest `hours_off` that the time offline "
    "has reached. Short of them all it pays `startup_cost` if that is above 0, or the first tier.",
    (
        _UNIT,
        _needed("hours_off", "h", "The time offline from which the tier holds."),
        _needed("cost", "money", "The cost of such a start. It may not fall as time passes."),
    ),
)
_FROM, _TO = _name("from_bus", "Where a positive flow starts."), _name("to_bus", "Where it ends.")
LINES = TableSpec(
    "lines",
    "The DC network. Without lines there is one bus, called `system`.",
    (
        _name("line", "The line's name."),
        _FROM,
        _TO,
        _needed(
            "reactance", "per unit", "On any common base. It may be negative, but not 0.", -inf
        ),
        _held("limit_mw", "The most flow in either direction."),
        _held("resistance", "On 100 MVA. The loss is resistance × flow² / 100."),
    ),
)
RIGHTS = TableSpec(
    "rights",
    "Financial transmission rights. Each is paid the price at `to_bus` less that at `from_bus`.",
    (
        _name("holder", "Who is paid."),
        _FROM,
        _TO,
        _needed("size_mw", "MW", "The right's size, in every step."),
    ),
)
RESERVE_CURVE = TableSpec(
    "reserve_curve",
    "The demand for reserve beyond `reserve_mw`. Rows with the same keys form one curve.",
    (
        _needed("size_mw", "MW", "The block's width."),
        _needed("value", "money/MWh", "What each MW of it is worth for an hour."),
        *_KEYS,
    ),
)
CASE_TABLES = (
    DEMAND,
    UNITS,
    HYDRO,
    INFLOWS,
    OWNERSHIP,
    CONTRACTS,
    AVAILABILITY,
    COST_BLOCKS,
    STARTUP_COSTS,
    LINES,
    RIGHTS,
    RESERVE_CURVE,
)

THETA = TableSpec(
    "theta",
    "Conjectures by firm and step, named by a scenario's `theta`. They are 0 unless given.",
    (
        _FIRM_KEY,
        _needed("theta", "money/MWh per GW", "How far it expects one more GW to lower the price."),
        *_KEYS,
    ),
)
PENALTY_SCALE = TableSpec(
    "penalty_scale",
    "Multiples of the penalty by firm and step, named by a scenario's `penalty_scale`. They are "
    "1 unless given.",
    (_FIRM_KEY, _needed("penalty_scale", "", "Multiplies the penalty."), *_KEYS),
)
