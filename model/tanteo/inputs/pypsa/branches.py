"""Lines, transformers and links. All are lossless, as in PyPSA's default optimisation."""

import numpy as np

from tanteo.common.arrays import Array, Flags, Floats
from tanteo.inputs.pypsa.components import Arrays, Components, varies
from tanteo.inputs.tables.declarations import LARGEST

_BASE_MVA = 100  # PyPSA's is 1


def link_arrays(links: Components, buses: Components) -> Arrays:
    nominal = links.numbers("p_nom", 0, np.inf)
    forward, reverse = (
        _times(nominal, share) for share in (links.numbers("p_max_pu"), -links.numbers("p_min_pu"))
    )
    links.refuse(
        np.minimum(forward, reverse) < 0,
        "p_min_pu above 0 or p_max_pu below 0 forces a flow, which tanteo cannot. Move the forced "
        "part into a Load at each end.",
    )
    return _ends(links, buses) | _as_links(forward, reverse)


def passive_arrays(kinds: list[Components], buses: Components) -> list[Arrays]:
    """For lines and transformers, which form loops together."""
    ends = [_ends(branches, buses) for branches in kinds]
    carrier = dict(zip(buses.names.tolist(), buses.texts("carrier").tolist(), strict=True))
    found = []
    for branches, at, is_in_loop in zip(kinds, ends, _loops(ends), strict=True):
        start, end = (np.array([carrier.get(b, "AC") for b in x], str) for x in at.values())
        branches.refuse(start != end, "its buses have different carriers. Join them with a Link.")
        found.append(at | _passive(branches, (start == "AC")[:, None], is_in_loop[:, None]))
    return found


def _passive(lines: Components, is_ac: Flags, is_in_loop: Flags) -> Arrays:
    """Outside a loop the voltage law says nothing, so what a line cannot hold, a link can."""
    reactance = lines.raw("x_pu_eff")
    impedance = np.where(is_ac, reactance, lines.raw("r_pu_eff"))
    limit = _times(lines.numbers("s_nom", 0, np.inf), lines.numbers("s_max_pu", 0))
    angle = np.radians(lines.numbers("v_ang_max", 0, np.inf))
    has_angle = np.isfinite(angle) & (reactance != 0) & np.isfinite(reactance)
    if lines.kind == "Line":
        has_angle &= (lines.texts("carrier") == "AC")[:, None]
    else:
        shifts = (lines.numbers("phase_shift") != 0).any(axis=1, keepdims=True)
        shifts |= lines.raw("phase_shift_min") < lines.raw("phase_shift_max")
        lines.refuse(
            shifts & (is_in_loop | has_angle),
            "phase_shift, its range or its type shifts the phase, which tanteo cannot. Set it to "
            "0, or make it a Link.",
        )
    lines.refuse(has_angle & (reactance < 0), "v_ang_max is set and x is below 0. Clear one.")
    limit = np.minimum(limit, np.where(has_angle, angle / abs(reactance), np.inf))
    is_void = (impedance == 0) | ~np.isfinite(impedance)
    lines.refuse(
        is_void & is_in_loop,
        "its impedance (x between AC buses, and r between others) is 0 or not finite, in a loop. "
        "Give one, or make it a Link.",
    )
    lines.refuse(
        varies(limit) & is_in_loop,
        "s_max_pu varies by snapshot, and in a loop tanteo holds one limit. Make it static.",
    )
    is_link = is_void | varies(limit)
    return {
        **{name: np.where(is_link, mw, np.inf) for name, mw in _as_links(limit, limit).items()},
        "reactance": np.where(is_link, np.nan, impedance * _BASE_MVA),
        "limit_mw": np.where(is_link, np.inf, limit[:, :1]),
    }


def _as_links(forward: Floats, reverse: Floats) -> Arrays:
    """The links table needs a limit, so one with none gets the largest that it reads."""
    return {"link_mw": forward.clip(0, LARGEST), "link_reverse_mw": reverse.clip(0, LARGEST)}


def _times(nominal: Floats, share: Floats) -> Floats:
    """No share of an infinite size is 0."""
    return np.asarray(np.where(share == 0, 0.0, nominal) * share)


def _ends(branches: Components, buses: Components) -> dict[str, Array]:
    start, end = (branches.bus(name, buses.names) for name in ("bus0", "bus1"))
    branches.refuse(start == end, "bus0 and bus1 are the same. Remove it.")
    return {"from_bus": start, "to_bus": end}


def _loops(ends: list[Arrays]) -> list[Flags]:
    import networkx  # PyPSA has brought it in

    pairs = [
        list(zip(kind["from_bus"].tolist(), kind["to_bus"].tolist(), strict=True)) for kind in ends
    ]
    graph = networkx.MultiGraph([pair for of_kind in pairs for pair in of_kind])
    bridges = set(map(frozenset, networkx.bridges(graph)))
    return [
        np.array([frozenset(pair) not in bridges for pair in of_kind], bool) for of_kind in pairs
    ]
