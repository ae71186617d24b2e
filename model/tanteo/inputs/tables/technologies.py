"""Which of a case's technologies a publisher's type of plant stands for."""

from collections.abc import Collection

from tanteo.common.names import fold

# What cases call each of ENTSO-E's types, from the narrowest name to the widest.
_USUAL_NAMES = {
    "Fossil Gas": ("natural gas", "gas"),
    "Fossil Hard coal": ("hard coal", "coal"),
    "Fossil Brown coal/Lignite": ("lignite", "brown coal", "coal"),
    "Fossil Oil": ("oil",),
    "Hydro Pumped Storage": ("pumped storage", "pumped hydro", "PHS", "pumping"),
    "Hydro Run-of-river and poundage": ("run of river", "ror", "hydro"),
    "Hydro Water Reservoir": ("reservoir", "hydro"),
    "Energy storage": ("battery", "storage"),
    "Solar": ("solar PV", "PV", "sun"),
    "Wind Onshore": ("onshore wind", "onshore", "onwind", "wind"),
    "Wind Offshore": ("offshore wind", "offshore", "offwind", "wind"),
}
_BY_FOLD = {fold(kind): names for kind, names in _USUAL_NAMES.items()}


def technology_of(kind: str, technologies: Collection[str]) -> str | None:
    """The one with that very name, or else with a usual name for it."""
    by_fold = {fold(name): name for name in sorted(technologies)}
    names = map(fold, (kind, *_BY_FOLD.get(fold(kind), ())))
    return next((by_fold[name] for name in names if name in by_fold), None)
