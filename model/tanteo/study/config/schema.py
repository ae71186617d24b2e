"""The keys of a study's configuration."""

import re
from fractions import Fraction
from typing import Annotated, Any, Literal, Self, TypeVar, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from tanteo.common.names import listing
from tanteo.inputs.metered.settings import DAYS, Metering
from tanteo.results.rule_names import SPARE_MW, RealTimeModel, RuleName
from tanteo.solvers.settings import SolverName
from tanteo.system.effort import LOOKAHEAD_HOURS, WINDOW_HOURS

_SAFE_NAME = re.compile(r"\w[\w.=+-]{0,99}")
_FILES_OF_A_STUDY = re.compile(r"logs|.*\.(nc|csv|html|json|xlsx)", re.IGNORECASE)
CALIBRATED = "calibrated"
# The tags of a union's forms. They begin with a space, so that no key can be mistaken for one.
NUMBER, BY_NAME, PATH, ONE, SWEEP = " number", " by name", " path", " one", " sweep"


def _safe_name(name: str) -> str:
    """Names become folders, and parts of the commands that a cluster runs."""
    if not _SAFE_NAME.fullmatch(name) or name.endswith("."):
        example = re.sub(r"[^\w=+-]+", "-", name).strip("-=+")[:100] or "base"
        raise ValueError(f"a name of letters, digits and - _ . = + only, such as '{example}'")
    if _FILES_OF_A_STUDY.fullmatch(name):
        raise ValueError("another name, since a study keeps its own files under this one")
    return name


def _decimal_comma(value: Any) -> Any:
    if isinstance(value, str) and re.fullmatch(r"-?(\d+,(\d{1,2}|\d{4,})|0,\d+)", value):
        return value.replace(",", ".")
    return value


def _form(value: Any) -> str:
    if isinstance(value, dict):
        return BY_NAME
    is_number = not isinstance(value, str) or re.fullmatch(r"[-+.,\deE ]*|\.?(nan|inf)", value)
    return NUMBER if is_number else PATH


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _mergers(value: Any) -> Any:
    if isinstance(value, dict):
        raise ValueError("a list of firms for each merger, such as [[A, B]]")
    return _listed(value)


def _portable(path: str) -> str:
    return path.replace("\\", "/")


def _distinct(penalties: tuple[float, ...]) -> tuple[float, ...]:
    if len({f"{penalty:g}" for penalty in penalties}) < len(penalties):
        raise ValueError("each penalty once")
    return penalties


def _once(names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(names))


Name = Annotated[str, AfterValidator(_safe_name)]
PathText = Annotated[str, Field(min_length=1), AfterValidator(_portable)]
Amount = Annotated[float, Field(ge=0, allow_inf_nan=False), BeforeValidator(_decimal_comma)]
Signed = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_decimal_comma)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), BeforeValidator(_decimal_comma)]
ByFirm = Annotated[
    Annotated[Amount, Tag(NUMBER)]
    | Annotated[dict[str, Amount], Tag(BY_NAME)]
    | Annotated[PathText, Tag(PATH)],
    Discriminator(_form),
]
Merger = Annotated[
    Annotated[str, Tag(ONE)] | Annotated[tuple[str, ...], Tag(BY_NAME)],
    Discriminator(lambda value: BY_NAME if isinstance(value, list | tuple) else ONE),
]
_Value = TypeVar("_Value")
Swept = Annotated[
    Annotated[_Value, Tag(ONE)] | Annotated[list[_Value], Field(min_length=1), Tag(SWEEP)],
    Discriminator(lambda value: SWEEP if isinstance(value, list | tuple) else ONE),
]


class Section(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", coerce_numbers_to_str=True, use_attribute_docstrings=True
    )

    @model_validator(mode="before")
    @classmethod
    def _blank_is_absent(cls, given: Any) -> Any:
        if isinstance(given, dict):
            return {k: v for k, v in given.items() if v is not None or k not in cls.model_fields}
        return {} if given is None else given


class Scale(Section):
    demand: Swept[Amount] = 1.0
    """Multiplies demand, at any price."""
    inflows: Swept[Amount] = 1.0
    """Multiplies hydro inflows."""
    contracts: Swept[Amount] = 1.0
    """Multiplies what firms have sold forward."""
    cost: dict[str, Swept[Amount]] = {}
    """For each technology named, multiplies all its costs."""
    availability: dict[str, Swept[Amount]] = {}
    """For each technology named, multiplies its availability, up to 1. For a border, it
    multiplies both limits, and may enlarge them."""
    fuel_price: dict[str, Swept[Amount]] = {}
    """For each fuel named, multiplies its price."""
    carbon_price: Swept[Amount] = 1.0
    """Multiplies the price of carbon."""


class Scenario(Section):
    theta: Swept[ByFirm] = 0.0
    """The conjecture, in money/MWh per GW: a number, a value for each firm (with `default` for
    the rest), or the path of a table. A list of these is a sweep."""
    fit: PathText | None = None
    """In place of `theta`: `calibrated`, for what the study's `calibrate` finds, or the path of a
    file from `tanteo calibrate`. Any `add_cost` goes on top of the fit's."""
    penalties: Annotated[
        tuple[Amount, ...], BeforeValidator(_listed), AfterValidator(_distinct)
    ] = ()
    """Multiples of each firm's marginal cost. Each gives one auxiliary problem."""
    penalty_scale: ByFirm = 1.0
    """Multiplies the penalty by firm and step. It takes the same three forms as `theta`."""
    voll: Positive | None = None
    """The value of lost load for this scenario, in place of the study's."""
    scale: Scale = Scale()
    """Factors on the case. A list of factors is a sweep."""
    add_cost: dict[str, Swept[Signed]] = {}
    """For each technology named, a sum of either sign, in money/MWh, that is added to its cost
    after any factors. A list of sums is a sweep."""
    merge: Annotated[tuple[Merger, ...], BeforeValidator(_mergers)] = ()
    """Mergers, each a list of firms: `[[A, B]]` makes the firm `A+B`. It takes the largest of
    their conjectures, unless `theta` names it."""
    transfer: dict[str, str] = {}
    """For each unit named, the firm that buys all of it, which may be new."""
    close: Annotated[tuple[str, ...], BeforeValidator(_listed)] = ()
    """Units to remove."""
    tree: PathText | None = None
    """The path of a [tree of scenarios](stochastic.md). The scenario's results are then expected
    values, and `dispatch`, `exchange`, `power` and `simulate` leave it out."""
    information: bool = True
    """With a `tree`, whether to solve each path alone too, for the value of information. That
    takes about three times as long as the tree."""

    @model_validator(mode="after")
    def _theta_or_fit(self) -> Self:
        if self.fit and "theta" in self.model_fields_set:
            raise ValueError("theta or fit, but not both, since a fit has its own conjecture")
        return self


class Solving(Section):
    name: SolverName = "auto"
    """`open` is HiGHS and Clarabel. `auto` takes Gurobi only under a full licence."""
    gap: Annotated[Amount, Field(lt=1)] = 1e-6
    """The relative gap to prove, for each model over all its periods. If none is given, the
    commitments of a [large chronology](solvers.md#the-gap) take 0.01."""
    time_limit_s: Positive = 600
    """The seconds allowed to each model."""

    @property
    def is_gap_given(self) -> bool:
        return "gap" in self.model_fields_set


def _split(value: Any) -> Any:
    return [part.strip() for part in value.split(",")] if isinstance(value, str) else _listed(value)


def _share(value: Any) -> Any:
    try:
        text = str(_decimal_comma(value)).replace(" ", "")
        return float(Fraction(text[:-1]) / 100 if text.endswith("%") else Fraction(text))
    except (ValueError, ZeroDivisionError):
        raise ValueError("a share such as 0.25, 25% or 1/4") from None


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("a whole number, such as 6")
    return value


def _day(name: str) -> str:
    return next((day for day in DAYS if name.lower().startswith(day)), name)


Shares = dict[str, Annotated[float | str, BeforeValidator(_share)]]


class _Calendar(Section):
    holidays: str | None = None
    """A country such as `ES`, which is the default, a region such as `ES-MD`, or `none`."""
    periods: (
        Annotated[
            Annotated[str, Tag(PATH)]
            | Annotated[dict[str, Annotated[list[int], BeforeValidator(_split)]], Tag(BY_NAME)],
            Discriminator(lambda value: BY_NAME if isinstance(value, dict) else PATH),
        ]
        | None
    ) = None
    """`month`, which is the default, `week`, `quarter`, `year`, or the months of each period."""
    day_types: (
        dict[str, Annotated[list[Annotated[str, AfterValidator(_day)]], BeforeValidator(_split)]]
        | None
    ) = None
    """The days of each subperiod, from `mon` to `sun` and `holiday`. By default `working` and
    `non-working`."""


class Levels(_Calendar):
    count: Annotated[int, Field(ge=1), BeforeValidator(_not_a_flag)] | None = None
    """How many levels of equal length each period and day type has. By default 6."""
    shares: Shares | None = None
    """In place of `count`, each level's name and share of the hours, highest first."""

    @model_validator(mode="before")
    @classmethod
    def _from_a_count(cls, given: Any) -> Any:
        return {"count": given} if isinstance(given, int | float | str) else given

    @model_validator(mode="after")
    def _count_or_shares(self) -> Self:
        if self.count and self.shares is not None:
            raise ValueError("count or shares, but not both")
        return self

    def arguments(self) -> dict[str, Any]:
        """For `tanteo.reduce`."""
        given = self.model_dump(exclude_none=True)
        return {"levels" if key == "count" else key: value for key, value in given.items()}


class MeteredDemand(_Calendar):
    file: PathText
    """A download of metered demand."""
    series: str | None = None
    """The name or id of one series, where the file holds several."""
    time_zone: str | None = None
    """Where the demand is. By default `Europe/Madrid`."""
    shares: Shares | None = None
    """Each level's share of the hours, highest load first. By default `peak` 1/6, `shoulder` 1/2
    and `off-peak` 1/3."""
    max_gap_hours: Amount | None = None
    """The longest gap to fill by interpolation. By default 6."""
    day_first: bool | None = None
    """Whether the day comes before the month, where the dates do not show it."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where the numbers do not show it."""

    @model_validator(mode="before")
    @classmethod
    def _from_a_path(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str) else given

    def settings(self) -> Metering:
        return Metering(**self.model_dump(exclude={"file"}, exclude_none=True))


class Pricing(Section):
    rules: Annotated[tuple[RuleName, ...], BeforeValidator(_listed), AfterValidator(_once)] = ()
    """The rules to set on each scenario's commitment."""
    ranges: bool = False
    """Whether to find the range of each price that is not unique."""
    spare_mw: Amount = SPARE_MW
    """The spare running capacity above which `uk-pool` takes a step as off-peak."""


class Roll(Section):
    models: Annotated[
        tuple[RealTimeModel, ...],
        BeforeValidator(_listed),
        AfterValidator(_once),
        Field(min_length=1),
    ] = get_args(RealTimeModel)
    """Of `restricted`, `conditional-dual` and `conditional-clearing`. By default, all three."""
    actual: Annotated[tuple[PathText, ...], BeforeValidator(_listed)] = ()
    """A table of actual demand, or several. With none, the forecast comes true. A scenario's
    `scale.demand` applies to these too."""
    window: Annotated[int, Field(ge=0)] | None = None
    """How many steps back and ahead the pricing looks. By default, all."""
    prune: bool = False
    """Whether `conditional-dual` bars retroactive starts of units that no commitment has used."""
    anchor: bool = False
    """Whether the conditional models hold present output to what the actual dispatch can reach."""


class Bid(Section):
    prices: PathText
    """A table of price paths: `probability`, and then a column for each hour."""
    variable_cost: Signed
    """The bidder's cost for each MWh."""
    fixed_cost: Amount
    """Its cost for each run of consecutive hours."""
    capacity_mw: Amount
    """Its output when it runs."""


Time = Annotated[str, BeforeValidator(str)]


class Simulate(Section):
    model_config = ConfigDict(serialize_by_alias=True)

    window_hours: Positive = WINDOW_HOURS
    """The hours that each window keeps."""
    lookahead_hours: Amount = LOOKAHEAD_HOURS
    """The further hours that it solves, and drops."""
    gap: Annotated[Amount, Field(lt=1)] | None = None
    """For each window's commitment. By default `solver.gap` if that is given, and else 0.001."""
    penalty: Amount = 0.0
    """k, in each window's auxiliary problem."""
    start: Time | None = Field(None, alias="from")
    """The first day, month or time. By default, the case's."""
    until: Time | None = None
    """The last day or month, or the time at which the run ends."""


def _switched(value: Any) -> Any:
    """`true` is the section with its defaults. From a file it comes as text, like every value."""
    if not isinstance(value, bool | int | str):
        return value
    try:
        return {} if TypeAdapter(bool).validate_python(value) else None
    except ValidationError:
        raise ValueError("true, false, or keys with values") from None


class Calibrate(Section):
    cases: Annotated[tuple[PathText, ...], BeforeValidator(_listed), AfterValidator(_once)] = ()
    """Cases with observed prices. By default, the study's own. `levels` applies to hourly ones."""
    costs: Annotated[tuple[str, ...], BeforeValidator(_listed), AfterValidator(_once)] = ()
    """The technologies whose cost to fit, besides the conjecture."""
    offers: Annotated[tuple[str, ...], BeforeValidator(_listed), AfterValidator(_once)] = ()
    """The technologies whose [offer curves](offers.md) to fit. This implies `hourly`."""
    hourly: bool = False
    """Whether to fit the dispatch, hour by hour. `levels` then does not apply to these cases."""


class Config(Section):
    study: Name
    """The study's name. Its results go to `results/<study>`."""
    case: PathText
    """A folder of tables, a workbook, a pglib-uc file, or a PyPSA network."""
    scenarios: Annotated[dict[Name, Scenario], Field(min_length=1)]
    """The scenarios, by name."""
    models: Annotated[
        tuple[Literal["relaxed", "discrete", "dispatch"], ...],
        BeforeValidator(_listed),
        AfterValidator(_once),
        Field(min_length=1),
    ] = ("relaxed", "discrete")
    """What to solve for each scenario, of `relaxed`, `discrete` and [`dispatch`](dispatch.md).
    The dispatch needs a chronology, and the other two then take its load levels if it is long."""
    demand: MeteredDemand | None = None
    """Metered demand to make load levels from, in place of the case's demand table: a path, or
    the keys below."""
    levels: Levels | None = None
    """Reduces an hourly case to load levels: their count, or the keys below."""
    currency: Annotated[str, Field(min_length=1, max_length=20)] = "EUR"
    """The name of the case's money, for the report."""
    voll: Positive | None = None
    """The value of lost load, in money/MWh. Without one, a shortfall is an error."""
    pricing: Pricing = Pricing()
    """Pricing rules to compare."""
    roll: Roll | None = None
    """Real-time prices for each scenario. The case must be a chronology."""
    exchange: bool = False
    """Whether to set self-commitment against the pool in each scenario."""
    power: bool = False
    """Whether to measure market power in each scenario, before and after its `merge`, `transfer`
    and `close`."""
    backtest: bool = False
    """Whether to compare each scenario with the case's observed prices and output."""
    calibrate: Calibrate | None = None
    """Fits the conjecture, and some costs or offers, for the scenarios with `fit: calibrated`."""
    simulate: Annotated[Simulate | None, BeforeValidator(_switched)] = None
    """Runs each scenario [hour by hour](hourly.md): `true`, or the keys below. The case must be a
    chronology, and the study's other models take its load levels if it is long."""
    bid: Bid | None = None
    """A price taker's best bids. They do not depend on the case."""
    solver: Solving = Solving()
    """How the models are solved."""

    @model_validator(mode="after")
    def _folders_are_distinct(self) -> Self:
        if len({name.casefold() for name in self.scenarios}) < len(self.scenarios):
            raise ValueError("scenario names that differ by more than capital letters")
        return self

    @model_validator(mode="after")
    def _calibrates_for_its_fits(self) -> Self:
        if self.calibrate is None and any(s.fit == CALIBRATED for s in self.scenarios.values()):
            raise ValueError("a calibrate section, such as calibrate: {}, for fit: calibrated")
        return self

    @model_validator(mode="after")
    def _has_the_models_that_it_needs(self) -> Self:
        scenarios = self.scenarios.values()
        needs: dict[str, dict[str, object]] = {
            "discrete": {
                "penalties": any(scenario.penalties for scenario in scenarios),
                "tree": any(scenario.tree for scenario in scenarios),
                "pricing.rules": self.pricing.rules,
                "roll": self.roll,
                "exchange": self.exchange,
            },
            "relaxed": {
                "discrete": "discrete" in self.models,
                "levels": self.levels,
            },
        }
        for model, options in needs.items():
            if model not in self.models and (asked := [key for key in options if options[key]]):
                raise ValueError(f"{model} among the models, as it is needed for {listing(asked)}")
        if self.demand and "dispatch" in self.models:
            raise ValueError("demand or dispatch, but not both, since the dispatch needs the hours")
        return self

    @model_validator(mode="after")
    def _levels_stand_alone(self) -> Self:
        if self.levels and self.demand:
            raise ValueError("levels or demand, but not both, since each makes the load levels")
        if self.levels and self.roll:
            raise ValueError("levels or roll, but not both, since roll needs the hours")
        if self.demand and self.simulate:
            raise ValueError("demand or simulate, but not both, since simulate needs the hours")
        return self


def json_schema() -> dict[str, Any]:
    """For editors, with the short forms that the sections accept before they are checked."""
    whole = Config.model_json_schema()
    top, sections = whole["properties"], whole["$defs"]
    top["demand"]["anyOf"].append({"type": "string"})
    top["levels"]["anyOf"].append({"type": "integer", "minimum": 1})
    top["simulate"]["anyOf"].append({"type": "boolean"})
    for key in ("from", "until"):
        sections["Simulate"]["properties"][key]["anyOf"].append({"type": "number"})
    top["study"]["type"] = ["string", "number"]
    sections["Scenario"]["type"] = ["object", "null"]
    keys, name = sections["Scenario"]["properties"], {"type": ["string", "number"]}
    keys["merge"]["items"] = {"anyOf": [name, {"type": "array", "items": name}]}
    keys["close"]["items"] = keys["transfer"]["additionalProperties"] = name
    for section, key in (
        ("Config", "models"),
        ("Scenario", "penalties"),
        ("Scenario", "merge"),
        ("Scenario", "close"),
        ("Calibrate", "cases"),
        ("Calibrate", "costs"),
        ("Calibrate", "offers"),
        ("Pricing", "rules"),
        ("Roll", "models"),
        ("Roll", "actual"),
    ):
        listed = sections.get(section, whole)["properties"][key]
        items = listed.pop("items")
        listed["anyOf"] = [{"type": listed.pop("type"), "items": items}, items]
    sections["MeteredDemand"]["properties"]["series"]["anyOf"].append({"type": "number"})
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **whole}
