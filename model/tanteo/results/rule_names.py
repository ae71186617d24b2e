"""The pricing rules by name, apart from their code so that a configuration can list them."""

from typing import Literal, get_args

RuleName = Literal[
    "restricted",
    "oneill",
    "dispatchable",
    "relaxed",
    "convex-hull",
    "block-loaded",
    "fast-start",
    "uk-pool",
]
RULES: tuple[str, ...] = get_args(RuleName)
DEFAULT_RULES, APPROXIMATIONS = RULES[:5], RULES[5:]
# Their prices do not depend on which commitment was found.
WITHOUT_COMMITMENT = ("dispatchable", "relaxed", "convex-hull")
# The spare running capacity above which uk-pool takes a step as off-peak.
SPARE_MW = 1000.0

RealTimeModel = Literal["restricted", "conditional-dual", "conditional-clearing"]
REAL_TIME_MODELS: tuple[str, ...] = get_args(RealTimeModel)
