"""How many seeds a slow property test tries."""

import os


def seeds(*span):
    """The first fifth of that range, and at least two. With SEEDS=all, the whole of it."""
    whole = range(*span)
    return whole if os.environ.get("SEEDS") == "all" else whole[: max(2, len(whole) // 5)]
