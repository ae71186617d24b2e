"""What must be said wherever a back-test's figures are."""

BACKTEST_CAVEAT = (
    "This is no forecast: the model is given the period's real demand, availability, water and "
    "fuel prices. Nor is it proof of market power, or a finding about any firm's conduct: the "
    "conjecture takes up forward contracts, taxes and every cost that the case lacks."
)
