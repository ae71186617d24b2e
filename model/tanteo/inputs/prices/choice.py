"""Chooses one series of prices among all that some files hold, or refuses and lists them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from tanteo.common.errors import InputError, log
from tanteo.common.names import listing
from tanteo.inputs.metered.series_names import JOINER, Names, is_listed_as, matching, menu, telling
from tanteo.inputs.prices.record import Record

_BY_FLAG = "Choose one by name or id with --series"
_YEAR = re.compile(r"(19|20)\d\d")


@dataclass(frozen=True)
class Series:
    """What one file offers. It is read only if it is chosen."""

    source: str
    names: Names
    currency: str  # blank if the file does not say
    is_default: bool  # whether it is a candidate when no series is named
    read: Callable[[], Record]

    @cached_property
    def market(self) -> frozenset[str]:
        """The same in every layout and every year for one auction in one zone."""
        headed = [term for term in telling(self.names) if not _YEAR.fullmatch(term)]
        return frozenset([*headed, *filter(str.isdigit, self.names)])


def choose(
    files: Sequence[Sequence[Series]], wanted: str | None, source: str, advice: str = _BY_FLAG
) -> list[Series]:
    """The parts of one series, at most one from each file, in the files' order."""
    offered = [series for file in files for series in file]
    if wanted is None:
        chosen = [series for series in offered if series.is_default] or offered
    else:
        chosen = [file[at] for file in files for at in matching([s.names for s in file], wanted)]
        if not chosen:
            raise no_such_series(wanted, [series.names for series in offered], source)
        if listed := [series for series in chosen if is_listed_as(series.names, wanted)]:
            chosen = [series for series in chosen if series.market == listed[0].market]
    if (
        len({series.market for series in chosen}) > 1
        or len({series.currency for series in chosen} - {""}) > 1
        or len({series.source for series in chosen}) < len(chosen)
    ):
        raise several_series([series.names for series in chosen], source, advice)
    if len(chosen) < len(offered):
        log.info(f"{source}: using '{JOINER.join(chosen[0].names)}'.")
    used = {series.source for series in chosen}
    if unused := [file[0].source for file in files if file and file[0].source not in used]:
        log.warning(f"{source}: ignoring {listing(unused)}, with other series.")
    return chosen


def no_such_series(wanted: str, options: Sequence[Names], source: str) -> InputError:
    return InputError(f"{source} has no series '{wanted}'. It has:{menu(options)}")


def several_series(options: Sequence[Names], source: str, advice: str = _BY_FLAG) -> InputError:
    return InputError(
        f"{source} holds several series of prices, and tanteo never joins zones, markets, auction "
        f"sequences or currencies. {advice}:{menu(options)}"
    )
