"""What must be said wherever a back-test's figures are."""

BACKTEST_CAVEAT = (
    "This is no forecast: the model is given the period's real demand, availability, water and "
    "fuel prices. Nor is it proof of market power, or a finding about any firm's conduct: the "
    "conjecture takes up forward contracts, taxes and every cost that the case lacks."
)
CAPTURE_WEIGHTS = (
    "An observed capture price weights the observed prices by observed output, if the case has "
    "that for each step. Otherwise it weights them by the model's own output, and so tests the "
    "model's prices but not when the technology ran."
)
_BORDER_CAVEAT = (
    " The model is also given the real price beyond each border, and a neighbour's price carries "
    "much of the answer: judge the model by how far it beats that price alone."
)


def backtest_caveat(has_border: bool) -> str:
    return BACKTEST_CAVEAT + _BORDER_CAVEAT * has_border
