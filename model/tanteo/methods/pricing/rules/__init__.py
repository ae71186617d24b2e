"""A file for each pricing rule. Each has `quote(period, seconds)`, for one period's prices."""
