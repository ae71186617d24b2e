"""The pricing rules by name, apart from their code so that a configuration can list them."""

from typing import Literal, get_args

RuleName = Literal["restricted", "oneill", "dispatchable", "relaxed", "convex-hull"]
RULES: tuple[str, ...] = get_args(RuleName)
DEFAULT_RULES = RULES[:5]
# Their prices do not depend on which commitment was found.
WITHOUT_COMMITMENT = ("dispatchable", "relaxed", "convex-hull")
