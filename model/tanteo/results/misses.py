"""Where a back-test misses: by period, by hour, at the extremes, and by technology.

Prices are the back-test's own series, by time: a step of the case as the user gave it. Output
comes from the market that was tested. Each table has rows only for what was observed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from tanteo.common.arrays import Array, Flags, Floats, Ints, at_or_above, ratio
from tanteo.results.spans import clock_of
from tanteo.results.statistics import capture_prices, is_free
from tanteo.results.technologies import sum_by_technology
from tanteo.system.borders import is_plant
from tanteo.system.case import Case
from tanteo.system.reducing import is_reduced
from tanteo.system.service import in_service_mw
from tanteo.system.timeline import MOMENT

_DEAREST_PERCENT = 5
GROUPS = {
    "all": "All hours",
    "zero": "Observed at zero or less",
    "dearest": f"The dearest {_DEAREST_PERCENT}% observed",
}
_DURATION_PERCENTS = (0, 1, 5, 10, 25, 50, 75, 90, 95, 99, 100)
_SHORTEST_DAY_HOURS = 23
_SERIES = ("model_price", "baseline_price", "observed_price")


def is_coarse(values: Floats, hours: Floats) -> bool:
    """Whether a series stays the same for a day or more, as means spread over their steps do."""
    runs = 1 + np.count_nonzero(np.diff(values))
    return bool(values.size >= 2 * runs and hours.sum() >= _SHORTEST_DAY_HOURS * runs)


@dataclass(frozen=True)
class Misses:
    case: Case  # that `market` was solved from
    market: xr.Dataset
    backtest: xr.Dataset

    def by_period(self) -> pd.DataFrame:
        """A chronology's periods are its months."""
        return self._by("period", self.backtest["time_period"].values)

    def by_hour(self) -> pd.DataFrame:
        """Of the day, on the case's clock. Empty without dates, or with steps of over an hour."""
        clock = clock_of(self.case)
        if clock is None or clock.length.max() > 1 + MOMENT:
            return pd.DataFrame()
        return self._by("hour", ((clock.start + MOMENT) % 24).astype(int), sort=True)

    def extremes(self) -> pd.DataFrame:
        """All hours, those observed at zero or less, and the dearest observed, with any ties."""
        rows = []
        for bus, times in self._buses():
            observed, hours = (times[name].to_numpy() for name in ("observed_price", "hours"))
            least = at_or_above(observed, hours, _DEAREST_PERCENT / 100)
            groups = {"all": times, "zero": times[is_free(observed)]}
            groups["dearest"] = times[observed >= least]
            rows += [{"bus": bus, "group": name, **_summary(of)} for name, of in groups.items()]
        return pd.DataFrame(rows)

    def durations(self) -> pd.DataFrame:
        """The price that each series reaches or passes for so much of the time."""
        shares = np.divide(_DURATION_PERCENTS, 100)
        tables = [
            pd.DataFrame(
                {"bus": bus, "percent": _DURATION_PERCENTS}
                | {
                    name: at_or_above(times[name].to_numpy(), times["hours"].to_numpy(), shares)
                    for name in _SERIES
                }
            )
            for bus, times in self._buses()
        ]
        return pd.concat(tables, ignore_index=True)

    def capture_prices(self) -> pd.DataFrame:
        """Each technology's, at the model's prices and at those observed, over the same time.

        The observed prices are weighted by observed output where that is known step by step, and
        otherwise by the model's output. Observed output has no bus, so it is shared among a
        technology's units by their capacity in service.
        """
        case, price = self.case, self.backtest["observed_price"].values
        seen_hours, money = (
            np.array([np.bincount(self._step, at_bus, case.size("step")) for at_bus in by_time])
            for by_time in (np.isfinite(price) * self._hours, np.nan_to_num(price) * self._hours)
        )
        modelled = self.market["output_mw"].values + self.market["pump_mw"].values
        observed, counts = modelled.copy(), (seen_hours / case.timeline.hours)[case.bus_of_unit]
        by_step = dict(self._output_by_step())
        for name, mw in by_step.items():
            capacity = in_service_mw(case, units := case["technology"] == name)
            observed[units] = np.nan_to_num(ratio(capacity, capacity.sum(axis=0)) * mw).clip(0)
            counts[units] *= np.isfinite(mw)
        sides = {
            "capture_price": (modelled, self.market["price"].values),
            "observed_capture_price": (observed, np.nan_to_num(ratio(money, seen_hours))),
        }
        weight = case.timeline.hours[:, None]
        table = pd.DataFrame({"technology": case.technologies})
        for name, (mw, by_bus) in sides.items():
            table[name] = capture_prices(case, mw * counts, by_bus[case.bus_of_unit], weight)[:, 0]
        is_observed = table["technology"].isin(by_step)
        table["weighted_by"] = np.where(is_observed, "observed output", "model's output")
        is_listed = table["technology"].isin(case["technology"][is_plant(case)])
        return table[is_listed].dropna(subset=list(sides), how="all").reset_index(drop=True)

    def output_by_period(self) -> pd.DataFrame:
        """Net energy of each technology whose output was observed, over the time that it was."""
        names = [name for name in self._observed_mw if name in self.case.technologies]
        modelled = sum_by_technology(self.market, self.market["output_mw"].values, names)
        tables = [
            pd.DataFrame(
                {
                    "technology": name,
                    "period": self.backtest["time_period"].values,
                    "energy_mwh": mw[self._step] * self._hours,
                    "observed_energy_mwh": self._observed_mw[name][self._step] * self._hours,
                }
            ).dropna()
            for name, mw in zip(names, modelled, strict=True)
        ]
        if not tables:
            return pd.DataFrame()
        return pd.concat(tables).groupby(["technology", "period"], sort=False).sum().reset_index()

    @cached_property
    def times(self) -> pd.DataFrame:
        """A row for each bus and time with an observed price."""
        result = self.backtest
        bus, time = np.nonzero(np.isfinite(result["observed_price"].values))
        prices = {name: result[name].values[bus, time] for name in _SERIES}
        labels = {"bus": result["bus"].values[bus], "time": time}
        return pd.DataFrame({**labels, "hours": self._hours[time], **prices})

    @property
    def _hours(self) -> Floats:
        return np.asarray(self.backtest["hours"].values)

    @cached_property
    def _step(self) -> Ints:
        """By time: the model's step."""
        return self.case["hour_step"] if is_reduced(self.case) else np.arange(self._hours.size)

    @cached_property
    def _observed_mw(self) -> dict[str, Floats]:
        case = self.case
        return dict(zip(case.names("observed_technology"), case["observed_output_mw"], strict=True))

    def _output_by_step(self) -> Iterator[tuple[str, Floats]]:
        """Those observed in each step, and not as means. Reducing a case leaves only means."""
        for name, mw in () if is_reduced(self.case) else self._observed_mw.items():
            seen: Flags = np.isfinite(mw)
            varies = seen.any() and np.ptp(mw[seen]) > 0
            if varies and not is_coarse(mw[seen], self._hours[seen]):
                yield name, mw

    def _buses(self) -> Iterator[tuple[str, pd.DataFrame]]:
        return ((str(bus), times) for bus, times in self.times.groupby("bus", sort=False))

    def _by(self, heading: str, labels: Array, sort: bool = False) -> pd.DataFrame:
        return pd.DataFrame(
            {"bus": bus, heading: label, **_summary(group)}
            for bus, times in self._buses()
            for label, group in times.groupby(labels[times["time"]], sort=sort)
        )


def _summary(times: pd.DataFrame) -> dict[str, float]:
    hours = times["hours"].to_numpy()
    model, _, observed = prices = [times[name].to_numpy() for name in _SERIES]
    means = dict(zip(_SERIES, prices, strict=True))
    means |= {"bias": model - observed, "mae": abs(model - observed)}
    return {
        "hours": hours.sum(),
        **{name: float(ratio(values @ hours, hours.sum())) for name, values in means.items()},
        "zero_hours": is_free(model) @ hours,
        "observed_zero_hours": is_free(observed) @ hours,
    }
