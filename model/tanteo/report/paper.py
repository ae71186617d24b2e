"""The published figures of Fernández-Menéndez and Barquín, to set beside ours."""

from math import isclose, nan

from tanteo.system.case import Case
from tanteo.system.summary import summarise

# Installed MW by firm and technology.
TABLE_1 = {
    "1": {"nuclear": 3498, "coal": 5600, "gas": 3405, "hydro": 3563, "pumping": 1431},
    "2": {"nuclear": 3200, "coal": 1212, "gas": 5110, "hydro": 5282, "pumping": 1664},
    "3": {"nuclear": 710, "coal": 1946, "gas": 1336, "hydro": 1332, "pumping": 216},
    "4": {"nuclear": 154, "coal": 1500, "gas": 370, "hydro": 314, "pumping": 107},
    "5": {"coal": 875, "gas": 731, "hydro": 497, "pumping": 360},
    "6": {"gas": 1126},
    "7": {"coal": 90, "gas": 973},
}
YEARLY_MWH = 225_000_000
# By whether firms have market power, and by penalty (None is the discrete model). The values are
# in the order of the comparison table's rows. The last price figure is missing from our source.
TABLE_2: dict[tuple[bool, float | None], tuple[float, ...]] = {
    (False, None): (3956, 19120, -16700, 0.74, 0.205),
    (False, 1): (640, 6256, -6256, 0.91, 0.251),
    (True, None): (9780, 67936, -85888, 0.63, 0.176),
    (True, 1): (4334, 52416, -34524, 0.86, 0.234),
    (True, 2): (4344, 52416, -31560, 0.86, 0.235),
    (True, 10): (2051, 19278, -21840, 0.91, nan),
}


def is_the_papers_system(case: Case) -> bool:
    """Judged by its fleet and its demand, since a folder can be called anything."""
    summary = summarise(case)
    return (
        summary["capacity_mw"] == TABLE_1
        and summary["steps"] == 72
        and isclose(summary["energy_mwh"], YEARLY_MWH, rel_tol=1e-3)
    )
