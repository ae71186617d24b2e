"""The time zone that a file states, and how far a zone's clocks are ahead of UTC."""

import datetime as dt
import re
from collections.abc import Iterable
from functools import cache
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from tanteo.common.arrays import Array, Flags, Floats
from tanteo.common.errors import InputError, log
from tanteo.common.names import fold, suggestion
from tanteo.inputs.clock.timestamps import in_seconds, zone_offset

Zone = str | dt.timezone
time_zones = cache(available_timezones)  # which searches the disk

# Names that stand for a zone with its summer time. A lone EST or BST is one fixed offset.
_WITH_SUMMER_TIME = {
    "CET": "CET|CEST|MEZ|MESZ|Central European (?:Summer )?Time|[Hh]ora peninsular",
    "EET": "EET|EEST|Eastern European (?:Summer )?Time",
    "WET": "WET/WEST|WET|Western European (?:Summer )?Time",
    "Europe/London": "(?:GMT|UTC)/BST|BST/GMT|UK time",
    "America/New_York": "EST/EDT|EDT/EST|EPT|ET|Eastern (?:Prevailing )?Time",
    "America/Chicago": "CST/CDT|CDT/CST|CPT|Central (?:Prevailing )?Time",
    "America/Denver": "MST/MDT|MDT/MST|MPT|Mountain (?:Prevailing )?Time",
    "America/Los_Angeles": "PST/PDT|PDT/PST|PPT|Pacific (?:Prevailing )?Time",
}
_ZONE = (
    r"(?<![^\W_])(?<!not )(?<!not in )(?<!from )"
    r"(?:(?P<place>(?![A-Z]{3})[A-Z][A-Za-z]+(?:/[A-Z][\w-]+){1,2})|"
    rf"(?P<named>{'|'.join(_WITH_SUMMER_TIME.values())})|"
    r"(?P<fixed>(?:UTC|GMT)(?: ?[+-]\d{1,2}(?::?\d{2})?)?|BST|AE[SD]T|[EMP][SD]T))(?![^\W_])"
)
# A title or a comment states a zone only where it speaks of times, or gives a range of them.
_OF_TIMES = re.compile(r"time|hour|hora|heure|zeit|zone|dates|\d:\d\d.*\d:\d\d|^\W*\S+\W*$", re.I)
# One time of day, which is not an offset, says when the file was saved.
_ONE_MOMENT = re.compile(r"(?!.*\d:\d\d.*[ T]\d\d?:\d\d).*(?<![+\d-])\d\d?:\d\d")
# As in `UTC+1/+2`, or `(UTC+01:00) Brussels`: the winter's offset of a zone that has two.
_HALF_A_ZONE = re.compile(r"local.*(UTC|GMT) ?[+-]|(UTC|GMT) ?[+-][\d:]+(/|\) [A-Z])", re.I)
_ABBREVIATION = re.compile(r"[(\[]([A-Z]{2,3}T)[)\]]")
_ZONE_COLUMN = re.compile(r"timezone|tz|(utc|tz|gmt)offset|zonahoraria|zeitzone|fuseauhoraire")


def checked_zone(name: object) -> str:
    if not isinstance(name, str) or name not in time_zones():
        hint = suggestion(str(name), sorted(time_zones()))
        raise InputError(f"There is no time zone '{name}'. {hint}")
    return name


def names_a_zone_column(heading: str) -> bool:
    return bool(_ZONE_COLUMN.fullmatch(fold(heading)))


def zone_in(heading: str) -> Zone | None:
    """The zone of `time (UTC)`, `HourUTC`, `cet_cest_timestamp` or `Europe/Madrid`."""
    return next(iter(_zones(_with_zones_apart(heading))), None)


def without_zone(heading: str) -> str:
    return re.sub(_ZONE, "", _with_zones_apart(heading))


def _with_zones_apart(heading: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z]{3})|(?<=[a-z]{2})(?=Utc|Gmt|Cet)", " ", heading)
    return re.sub(r"(?i)(?<![a-z])(?:utc|gmt|[ce]es?t|wet)(?![a-z])", _upper, spaced).replace(
        "−", "-"
    )


def _upper(found: re.Match[str]) -> str:
    return found[0].upper()


def _zones(text: str) -> list[Zone]:
    zones: list[Zone] = []
    for found in re.finditer(_ZONE, text):
        if found["named"]:
            zones += [z for z, names in _WITH_SUMMER_TIME.items() if re.fullmatch(names, found[0])]
        elif found["place"]:
            zones += [found[0]] * (found[0] in time_zones())
        elif abs(offset := zone_offset(found[0])) < 86_400:
            zones.append(dt.timezone(dt.timedelta(seconds=offset)))
    return zones


def stated_zone(heading: str, remarks: Iterable[str], source: str) -> Zone | None:
    """Of a column: by its heading, or else by the titles and comments around the table.
    A remark that names the column beats one that does not."""
    if zone := zone_in(heading):
        return zone
    clauses = [
        (clause, zones)
        for remark in remarks
        for clause in re.split(r"[;,] ", re.sub(r"\b(utc|gmt)\b", _upper, remark.replace("−", "-")))
        if (zones := _zones(clause)) and not _ONE_MOMENT.match(clause)
        if _OF_TIMES.search(clause) or _HALF_A_ZONE.search(clause)
    ]
    names_it = re.compile(rf"(?<!\w){re.escape(heading)}(?!\w)", re.IGNORECASE)
    clauses = [each for each in clauses if names_it.search(each[0])] or clauses
    found = list(dict.fromkeys(zone for _, zones in clauses for zone in zones))
    places = [zone for zone in found if isinstance(zone, str)]
    is_half = not places and any(_HALF_A_ZONE.search(clause) for clause, _ in clauses)
    doubtful = _ABBREVIATION.findall(heading)
    if is_half or (len(found) > 1 and not _agree(found)):
        doubtful += [clause for clause, _ in clauses]
    if doubtful:
        log.warning(
            f"{source}: '{doubtful[0]}' leaves its time zone in doubt, so its times are matched by "
            "the clock. Name the zone in their heading, as in 'time (Europe/Madrid)'."
        )
    elif found:
        log.info(f"{source}: its times are in {(places or found)[0]}, by '{clauses[0][0]}'.")
    return None if doubtful else next(iter(places or found), None)


def _agree(zones: list[Zone]) -> bool:
    """`CET (UTC+1)` is one zone and its offset in winter or in summer."""
    seasons = in_seconds(np.array(["2024-01-15", "2024-07-15"], "datetime64[s]"))
    named = {tuple(offsets_in(zone, seasons)) for zone in zones if isinstance(zone, str)}
    fixed = {offsets_in(zone, seasons)[0] for zone in zones if not isinstance(zone, str)}
    return len(named) == 1 and fixed <= set(*named)


def offsets_in(zone: Zone, instants: Floats) -> Floats:
    """In seconds, at these seconds of UTC."""
    local = pd.to_datetime(instants.astype(np.int64), unit="s", utc=True).tz_convert(zone)
    return in_seconds(local.tz_localize(None).to_numpy()) - instants


def offsets_at(zone: Zone, clock: Array, is_second_pass: Flags | None = None) -> Floats:
    """In seconds, when the zone's clocks show these times. NaN for one that they skip."""
    is_summer = np.ones(clock.size, bool) if is_second_pass is None else ~is_second_pass
    local = pd.DatetimeIndex(clock).tz_localize(zone, ambiguous=is_summer, nonexistent="NaT")
    return in_seconds(clock) - in_seconds(local.tz_convert("UTC").tz_localize(None).to_numpy())


def offsets_ending_at(zone: Zone, clock: Array, is_second_pass: Flags, counts: Flags) -> Floats:
    """The step that ends as the clocks change is stamped by the old clock or by the new one:
    whichever gives each row that `counts` an instant of its own."""

    def misfits(offset_s: Floats) -> int:
        instants = (in_seconds(clock) - offset_s)[counts]
        return instants.size - np.unique(instants[~np.isnan(instants)]).size

    by_old_clock = offsets_at(zone, clock - np.timedelta64(1, "s"), is_second_pass)
    return min(offsets_at(zone, clock, is_second_pass), by_old_clock, key=misfits)


def midnights(days: Array, zone: Zone) -> Floats:
    """In seconds of UTC. Where midnight is skipped, the day starts an hour later."""
    clock = days.astype("datetime64[s]")
    offset_s = offsets_at(zone, clock)
    before = offsets_at(zone, clock - np.timedelta64(1, "h"))
    return in_seconds(clock) - np.where(np.isnan(offset_s), before, offset_s)


def second_passes(clock: Array, series: Iterable[Array] | None = None) -> Flags:
    """By row: whether its series has been at that time before, as when the clocks go back."""
    is_second = np.zeros(clock.size, bool)
    for rows in [np.arange(clock.size)] if series is None else series:
        if (rows := rows[~np.isnat(clock[rows])]).size:
            rows = rows if clock[rows[0]] <= clock[rows[-1]] else rows[::-1]
            is_second[rows] = pd.Index(clock[rows]).duplicated()
    return is_second


def say_clocks_skip(where: str, zone: Zone, time: str) -> None:
    log.warning(
        f"{where}: the clocks of {zone} skip '{time}', so the file's clock is taken to have no "
        "summer time, and to state no zone. Its times are matched by the clock."
    )
