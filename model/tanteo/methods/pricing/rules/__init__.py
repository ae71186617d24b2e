"""A file for each pricing rule. Each has `quote(market, seconds)`, for one block's prices."""
