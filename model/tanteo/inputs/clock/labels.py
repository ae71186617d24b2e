"""The labels of a chronology's steps. They carry offsets only where a zone was stated."""

from collections.abc import Iterable, Sequence

import numpy as np

from tanteo.common.arrays import Array, Floats
from tanteo.inputs.clock.hour_ending import runs_to_24
from tanteo.inputs.clock.spans import Grain, parse_spans
from tanteo.inputs.clock.timestamps import in_seconds
from tanteo.inputs.clock.zones import Zone, say_clocks_skip, second_passes

SECOND_PASS = " B"  # of the hour that the clocks repeat


def step_labels(instants: Floats, offset_s: Floats, states_its_zone: bool) -> list[str]:
    """As in 2024-10-27 02:00+01:00, or with no zone, 2024-10-27 02:00 B."""
    clock = (instants + offset_s).astype(np.int64).astype("datetime64[s]")
    if states_its_zone:
        return _written(clock, offset_s)
    texts = _written(clock, offset_s * np.nan)
    return [
        text + SECOND_PASS * again
        for text, again in zip(texts, second_passes(clock).tolist(), strict=True)
    ]


def with_offsets(
    labels: Sequence[str], zone: Zone, source: str, series: Iterable[Array] | None = None
) -> list[str]:
    """Each time of day with the offset of this zone, unless it has one."""
    spans = parse_spans(labels)
    is_counted = all(label.isdigit() and len(label) <= 5 for label in labels)
    if is_counted or not (spans.lacks_an_offset.any() and spans.is_valid.all()):
        return list(labels)
    spans.grain[spans.grain == Grain.DAY] = Grain.MOMENT  # midnights that have lost their time
    are_ends = np.full(len(labels), runs_to_24(labels))
    zoned = spans.in_zone(zone, second_passes(spans.clock, series), are_ends)
    if (skipped := zoned.lacks_an_offset).any():
        say_clocks_skip(source, zone, labels[int(skipped.argmax())])
        return list(labels)
    # As typed where that can be read, since the order of day and month guides the other tables.
    typed = [
        label + offset * lacks
        for label, offset, lacks in zip(
            labels, _offsets(zoned.offset_s), spans.lacks_an_offset.tolist(), strict=True
        )
    ]
    again = parse_spans(typed)
    if np.isnat(spans.until).all() and all(map(np.array_equal, again[:2], zoned[:2])):
        return typed
    written = _written(spans.clock, zoned.offset_s)
    for at in np.flatnonzero(are_ends & (spans.clock.astype("datetime64[D]") == spans.clock)):
        written[at] = f"{spans.clock[at].astype('datetime64[D]') - 1} 24{written[at][13:]}"
    return written


def _written(clock: Array, offset_s: Floats) -> list[str]:
    texts = np.datetime_as_string(clock, "s" if (in_seconds(clock) % 60).any() else "m").tolist()
    offsets = _offsets(offset_s)
    return [text.replace("T", " ") + offset for text, offset in zip(texts, offsets, strict=True)]


def _offsets(offset_s: Floats) -> list[str]:
    minutes = {s: abs(int(s)) // 60 for s in np.unique(offset_s[~np.isnan(offset_s)]).tolist()}
    texts = {s: f"{'-' if s < 0 else '+'}{m // 60:02}:{m % 60:02}" for s, m in minutes.items()}
    return [texts.get(seconds, "") for seconds in offset_s.tolist()]
