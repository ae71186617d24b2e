"""How many seeds a slow property test tries."""

import os


def seeds(*span):
    """The first third of that range, and at least three. With SEEDS=all, the whole of it."""
    whole = range(*span)
    return whole if os.environ.get("SEEDS") == "all" else whole[: max(3, len(whole) // 3)]
