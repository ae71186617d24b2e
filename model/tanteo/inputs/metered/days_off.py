"""The public holidays of a country or of one of its regions."""

import datetime as dt
import warnings

import holidays

from tanteo.common.errors import InputError, log
from tanteo.common.names import fold, listing, suggestion
from tanteo.inputs.metered.settings import NO_HOLIDAYS


def public_holidays(calendar: str, years: set[int]) -> set[dt.date]:
    """`calendar` is a country's code, and perhaps a region's code or name: ES, ES-MD, DE-Bayern."""
    if calendar.lower() == NO_HOLIDAYS:
        return set()
    country, region = _country_and_region(calendar)
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always", UserWarning)  # as of years with only some of their days
        days = set(holidays.country_holidays(country, subdiv=region, years=years))
    for doubt in dict.fromkeys(str(d.message) for d in doubts if d.category is UserWarning):
        log.warning(f"The holiday calendar {calendar}: {doubt}")
    # Outside the years that it covers, the library gives no days and no error.
    if bare := sorted(years - {day.year for day in days}):
        log.warning(
            f"The holiday calendar {calendar} has no days in {listing(list(map(str, bare)))}, so "
            "any holiday then counts as an ordinary day of the week. To accept that, reduce the "
            f"hours with holidays set to {NO_HOLIDAYS}."
        )
    return days


def _country_and_region(calendar: str) -> tuple[str, str | None]:
    """As the library spells them."""
    country, _, region = (part.strip() for part in calendar.partition("-"))
    country, hint = country.upper(), ""
    try:
        national = holidays.country_holidays(country)
    except NotImplementedError:
        pass
    else:
        names = [*national.subdivisions, *national.subdivisions_aliases]
        spelt = {fold(name): name for name in reversed(names)}
        if not region or fold(region) in spelt:
            return country, spelt.get(fold(region))
        hint = suggestion(calendar, [f"{country}-{name}" for name in names]) if names else ""
    raise InputError(
        f"There is no holiday calendar '{calendar}'. Give a country such as ES, a region such as "
        f"ES-MD, or {NO_HOLIDAYS}. {hint}".strip()
    )
