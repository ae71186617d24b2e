"""Every table that tanteo reads, and every column of each, declared once."""

from dataclasses import replace
from math import inf

from tanteo.common.names import listing
from tanteo.inputs.tables.declarations import Column, Kind, TableSpec
from tanteo.system.measures import MEASURES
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


def _new(*columns: Column, beside: str = "") -> tuple[Column, ...]:
    return tuple(replace(column, is_new=True, beside=beside) for column in columns)


def _level(name: str, meaning: str, if_blank: str) -> Column:
    return Column(name, meaning, unit="MWh", if_blank=if_blank)


def _flag(name: str, meaning: str) -> Column:
    return Column(name, meaning, Kind.FLAG, default=0.0, if_blank="no")


LEVEL_KEYS = ("period", "subperiod", "level")
KEYS = (*LEVEL_KEYS, "time")
SERVICE_ENDS = ("in_service_from", "in_service_until")
TIME_COLUMNS = ("time", "from", "until", *SERVICE_ENDS)
WEEK_HEADINGS = ("week", "semana", "woche", "semaine")
TIME_HEADINGS = (
    *("date", "day", "datetime", "timestamp", "trading_day", "trading_date", "trade_date"),
    *("delivery_day", "delivery_date", "settlement_date", "gas_day", "mtu", *WEEK_HEADINGS),
    *("fecha", "día", "datum", "handelstag", "zeit", "jour"),
)
_KEYS = tuple(
    replace(
        _name(key, f"The {key} that the row is for.", "all"),
        synonyms=TIME_HEADINGS * (key == "time"),
    )
    for key in KEYS
)


def _quoted(unit: str, meaning: str, low: float = 0.0) -> Column:
    """A price as an exchange lists it, which is blank on a day with no trade."""
    return replace(
        _needed("price", unit, f"{meaning} Also headed `settlement` or `close`.", low),
        has_gaps=True,
        synonyms=(
            *("settlement", "settlement_price", "settle", "close", "closing_price"),
            *("precio", "último", "preis", "prix"),
        ),
    )


_UNIT = _name("unit", "The unit's name.")
_FIRM = _name("firm", "Its owner.", "the unit's name")
_BUS = _name("bus", "Where it is connected. Needed only with lines or links.", "the only bus")
_MAX_RESERVE = _held("max_reserve_mw", "The most headroom that counts as reserve.")

_FINAL = _level("final_mwh", "The least that it holds at the end.", "the initial level")
_CYCLIC = _flag("cyclic", "Whether it starts at any level, and ends at the same.")
_SERVICE = _new(
    _name(
        "in_service_from", "When it [opens](borders.md), read as in `outages`.", "before the case"
    ),
    replace(
        _name("in_service_until", "When it closes. A date is its last day.", "after the case"),
        synonyms=("in_service_to",),
    ),
    replace(
        _held("forced_outage_rate", "The part of the time that it is broken down. Below 1."), high=1
    ),
    replace(_held("repair_hours", "How long a breakdown lasts on average."), positive=True),
)

DEMAND = TableSpec(
    "demand",
    "A row for each step, or for each step and bus. Steps are load levels (`period`, `subperiod`, "
    "`level` and `hours`) or a chronology (`time`), in file order.",
    (
        _name("period", "A month, say. Only a reservoir's water crosses periods.", "see above"),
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
        replace(_BUS, meaning="Where the demand is. Needed only with lines or links."),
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
        _flag("must_run", "Whether it is always on."),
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
        *_new(
            _name("fuel", "What it burns. Read only beside `fuel_prices`.", "none"),
            Column(
                "efficiency",
                "Its output for each MWh of fuel. Read only beside `fuel_prices`.",
                unit="share",
                high=1,
                if_blank="needed if it has a fuel",
            ),
            beside="fuel_prices",
        ),
        *_new(_held("co2_t_per_mwh", "What it emits for each MWh of output.", low=-inf)),
        *_SERVICE,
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
        *_new(
            _level("storage_mwh", "What its reservoir holds.", "no reservoir: inflows are budgets"),
            _level("initial_mwh", "What it holds at the start.", "half full"),
            _FINAL,
            _CYCLIC,
            replace(_held("run_of_river", "The part of its inflow that cannot wait."), high=1),
        ),
        *_SERVICE,
    ),
)
STORAGE = TableSpec(
    "storage",
    "Batteries and other stores with no inflow. On a chronology each has a level in every step. "
    "On load levels it cycles daily, and `initial_mwh`, `final_mwh` and `cyclic` do not apply.",
    (
        _UNIT,
        _needed("capacity_mw", "MW", "Its greatest output."),
        _needed("storage_mwh", "MWh", "What it holds when full."),
        Column(
            "efficiency",
            "Of the round trip. The loss falls on charging.",
            unit="share",
            required=True,
            high=1,
            positive=True,
        ),
        _FIRM,
        _name("technology", "A group for tables and figures.", "storage"),
        _BUS,
        Column("charge_mw", "The most that it can take.", unit="MW", if_blank="its capacity"),
        _held("variable_cost", "The cost of each MWh of output."),
        _held("initial_mwh", "What it holds at the start."),
        _FINAL,
        _CYCLIC,
        *_SERVICE,
    ),
    is_new=True,
)
INFLOWS = TableSpec(
    "inflows",
    "The water that reaches each hydro unit. It is 0 unless given. It arrives evenly over the "
    "period, or over the whole span that `time` names, so a case that has only a part of that "
    "span gets that part's share. Without `storage_mwh`, it must be used within the same span.",
    (
        _UNIT,
        _needed("energy_mwh", "MWh", "The inflow of the period or the span."),
        _KEYS[0],
        *_new(_KEYS[-1]),
    ),
    wide="energy_mwh",
    is_continuous=True,
)
RESERVOIRS = TableSpec(
    "reservoirs",
    "Limits on the level of a unit that has `storage_mwh`. They hold at the end of the period, or "
    "of each step that `time` names.",
    (
        _UNIT,
        _amount("min_mwh", "MWh", "The least that it may hold."),
        replace(_level("max_mwh", "The most that it may hold.", "its `storage_mwh`"), default=inf),
        _KEYS[0],
        _KEYS[-1],
    ),
    is_new=True,
)
FUEL_PRICES = TableSpec(
    "fuel_prices",
    "Each fuel that a unit burns needs a price in every step. It adds `price` / `efficiency` to "
    "the unit's cost. A price for each GJ, MMBtu or therm is converted, if its heading says so. "
    "It may be [an exchange's history](files.md#fuel-and-carbon-prices).",
    (
        _name("fuel", "The fuel's name, as in `units`."),
        _quoted("money/MWh of fuel", "What the fuel costs.", low=-inf),
        *_KEYS,
    ),
    wide="price",
    is_new=True,
    is_continuous=True,
    is_traded=True,
)
CARBON_PRICES = TableSpec(
    "carbon_prices",
    "It adds `price` × `co2_t_per_mwh` to each unit's cost. It is 0 unless given. It may be "
    "[an exchange's history](files.md#fuel-and-carbon-prices).",
    (_quoted("money/t", "What a tonne of CO₂ costs."), *_KEYS),
    is_new=True,
    is_continuous=True,
    is_traded=True,
)
OUTAGES = TableSpec(
    "outages",
    "Spans in which a unit is out, or partly out. A partial outage replaces the unit's own "
    "`availability`, but multiplies the values of the `availability` table, `min_mw` included. A "
    "later row overrides an earlier one, with a warning if it [erases](files.md#outages) it. "
    "A day, a month or a year is included whole, and a time of day is "
    "the moment at which the outage starts or ends. A step that is partly covered gets the mean "
    "over its hours. On load levels `from` and `until` are periods, and on a chronology without "
    "dates they are steps, both included.",
    (
        replace(_UNIT, synonyms=("unit_name", "production_resource_name")),
        replace(
            _name("from", "When it starts. Also headed `start`.", "the start of the case"),
            synonyms=("start", "start_date", "start_time"),
        ),
        replace(
            _name("until", "When it ends. Also headed `to` or `end`.", "no end"),
            synonyms=("to", "end", "end_date", "end_time"),
        ),
        Column("availability", "The part that is left.", unit="share", default=0.0, high=1),
        *_new(
            Column(
                "available_mw",
                "The capacity that is left, in place of `availability`. Also headed `avail_qty`.",
                unit="MW",
                if_blank="see `availability`",
                synonyms=("avail_qty", "available_capacity", "available_capacity_mw"),
            ),
            Column(
                "unavailable_mw",
                "The capacity that is out. Read if the row does not say what is left.",
                unit="MW",
                if_blank="see `availability`",
                synonyms=("unavailable_capacity", "unavailable_capacity_mw"),
            ),
            replace(
                _name("status", "A `cancelled` or `withdrawn` notice is skipped.", "in force"),
                synonyms=("docstatus", "event_status"),
            ),
        ),
    ),
    is_new=True,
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
FIRMS = TableSpec(
    "firms",
    "What holds for a whole firm. A firm need not be listed.",
    (_FIRM_KEY, _flag("price_taker", "Whether its conjecture is 0, whatever `theta` says.")),
    is_new=True,
)
CONTRACTS = TableSpec(
    "contracts",
    "What each firm has sold forward.",
    (_FIRM_KEY, _needed("forward_mw", "MW", "Sold, or if negative, bought.", low=-inf), *_KEYS),
    wide="forward_mw",
)
AVAILABILITY = TableSpec(
    "availability",
    "Availability that varies in time, in place of the unit's own. For hydro and storage it scales "
    "the capacity, the minimum and the pump.",
    (
        _UNIT,
        Column("availability", "The part available.", unit="share", required=True, high=1),
        _amount("min_mw", "MW", "Output that must be taken."),
        *_new(
            replace(
                _held("outage_share", "The part of a load level that is spent out, at no cost."),
                high=1,
            ),
            replace(
                _held(
                    "in_service",
                    "The part of a load level that is in service. `tanteo reduce` writes it.",
                ),
                high=1,
            ),
        ),
        *_KEYS,
    ),
    wide="availability",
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
    "The DC network. Without lines or links there is one bus, called `system`.",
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
LINKS = TableSpec(
    "links",
    "Ties between zones, with no loss and no voltage law. They may be mixed with lines. A link "
    "needs a limit in every step, and all its rows name the same buses.",
    (
        _name("link", "The link's name, which no line may have."),
        _FROM,
        _TO,
        _needed("limit_mw", "MW", "The most flow from `from_bus` to `to_bus`."),
        Column("reverse_mw", "The most flow the other way.", unit="MW", if_blank="`limit_mw`"),
        *_KEYS,
    ),
    is_new=True,
)
BORDERS = TableSpec(
    "borders",
    "[Trade](borders.md) with markets that are not modelled. A border needs a limit in every step, "
    "and a price in `border_prices`.",
    (
        _name("border", "The border's name, which no unit, technology or firm may have."),
        _needed("import_mw", "MW", "The most that can be bought."),
        Column("export_mw", "The most that can be sold.", unit="MW", if_blank="`import_mw`"),
        _BUS,
        _amount("slope", "money/MWh per GW", "How far each GW bought raises the outside price."),
        *_KEYS,
    ),
    is_new=True,
)
BORDER_PRICES = TableSpec(
    "border_prices",
    "The price beyond each border, which needs one in every step. Prices on shorter steps than the "
    "case's are averaged. It may be [a download](borders.md#prices-from-a-download).",
    (
        _name("border", "As in `borders`. With only one, it may be left out."),
        replace(_needed("price", "money/MWh", "With no trade.", low=-inf), has_gaps=True),
        *_KEYS,
    ),
    wide="price",
    is_new=True,
    is_continuous=True,
)
OFFERS = TableSpec(
    "offers",
    "How far a technology's offers are from its costs. The markup is linear between rows and flat "
    "beyond them, and may not fall as the share rises.",
    (
        _name("technology", "As in the tables of units."),
        Column(
            "share", "Its output over its capacity in service.", unit="share", required=True, high=1
        ),
        _needed(
            "markup", "", "Added to each unit's cost, as a multiple of the reference cost.", -inf
        ),
    ),
    is_new=True,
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
_BOUNDS = (
    Column("min", "The least that the sum may be.", default=-inf, if_blank="none", low=-inf),
    Column("max", "The most that it may be.", default=inf, if_blank="none", low=-inf),
)
LIMITS = TableSpec(
    "limits",
    "Bounds on what some units do over a span of time, such as a cap on emissions or a take-or-pay "
    "contract. [Limits](limits.md) has examples. Further rows of one name add units. "
    "Any other column is refused, but for `note`, `remark`, `comment`, `description` and `source`.",
    (
        _name("limit", "The limit's name."),
        _name(
            "measure",
            f"What is summed: {listing([f'`{name}`' for name in MEASURES], 20)}.",
            "its other rows'",
        ),
        *_BOUNDS,
        Column(
            "penalty",
            "The price of missing a bound, for each unit of the measure.",
            default=inf,
            if_blank="it cannot be missed",
        ),
        _name("unit", "Only this unit.", "all"),
        *(
            _name(name, f"Only the units of this {name}.", "all")
            for name in ("technology", "fuel", "bus")
        ),
        _name("firm", "Only this firm's shares of units. It pays any penalty.", "all"),
        Column("weight", "Multiplies what the row's units count for.", default=1.0),
        replace(
            _name("from", "When it starts, as in `outages`.", "the start of the case"),
            synonyms=("start",),
        ),
        replace(_name("until", "When it ends.", "the end of the case"), synonyms=("to", "end")),
        _name(
            "per",
            "Repeats it each `day`, `week`, `month` or `year`, or on load levels each `period`.",
            "once",
        ),
    ),
    is_new=True,
    is_strict=True,
)
LIMIT_STEPS = TableSpec(
    "limit_steps",
    "A limit's spans and bounds, where they differ from one span to the next. A limit with rows "
    "here holds only in their steps, and leaves `min`, `max`, `from`, `until` and `per` blank in "
    "`limits`. `tanteo reduce` writes this table when it needs to.",
    (
        _name("limit", "As in `limits`."),
        *_KEYS,
        _name("span", "A limit's rows of one span share one sum, and repeat its bounds.", "one"),
        Column("cover", "How much of each step counts.", unit="share", default=1.0, high=1.0),
        *_BOUNDS,
    ),
    is_new=True,
    is_strict=True,
)
OBSERVED_PRICES = TableSpec(
    "observed_prices",
    "The prices that were [observed](observed.md), to compare with the model's. Those on shorter "
    "steps than the case's are averaged. Gaps stay gaps, and rows outside the case are left out.",
    (
        replace(_needed("price", "money/MWh", "Blank if unknown.", low=-inf), has_gaps=True),
        *_KEYS,
        _name("bus", "Where it was observed.", "every bus"),
    ),
    is_new=True,
    is_continuous=True,
)
OBSERVED_OUTPUT = TableSpec(
    "observed_output",
    "The output that was [observed](observed.md), read as `observed_prices` is. It may have gaps "
    "even when it is wide.",
    (
        _name("technology", "As in the tables of units."),
        replace(
            _needed("output_mw", "MW", "The mean over the keys' span. Blank if unknown.", low=-inf),
            has_gaps=True,
        ),
        *_KEYS,
    ),
    wide="output_mw",
    is_new=True,
    is_continuous=True,
)
CASE_TABLES = (
    DEMAND,
    UNITS,
    HYDRO,
    STORAGE,
    INFLOWS,
    RESERVOIRS,
    FUEL_PRICES,
    CARBON_PRICES,
    OWNERSHIP,
    FIRMS,
    CONTRACTS,
    AVAILABILITY,
    OUTAGES,
    COST_BLOCKS,
    STARTUP_COSTS,
    LINES,
    LINKS,
    BORDERS,
    BORDER_PRICES,
    OFFERS,
    RIGHTS,
    RESERVE_CURVE,
    LIMITS,
    LIMIT_STEPS,
    OBSERVED_PRICES,
    OBSERVED_OUTPUT,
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
TREE = TableSpec(
    "tree",
    "What may happen, named by a scenario's `tree`. See [Wet and dry years](stochastic.md) for "
    "the columns of factors that follow these.",
    (
        _name("period", "Where every path branches."),
        _name("outcome", "The name of one thing that may happen there."),
        Column("probability", "Of that outcome.", unit="share", required=True, high=1.0),
        _name("after", "The row applies only to paths whose last outcome is this.", "the rest"),
    ),
)
FACTOR = Column("factor", "Multiplies the case until the next branching.", unit="", default=1.0)
