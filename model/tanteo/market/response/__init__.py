"""Each unit's best schedule alone, at given prices. Uplift and the convex hull both rest on it."""
