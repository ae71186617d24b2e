# yaml-language-server: $schema=../schema.json
# The two counterexamples of Gatterbauer and Ilic: an exchange that costs more than the pool, and
# a price taker that bids above marginal cost. The paths have their correlated probabilities.
study: gatterbauer-ilic
case: config/examples/gatterbauer-ilic
currency: USD
scenarios:
  competitive: {theta: 0}
exchange: true
bid:
  prices: config/examples/gatterbauer-ilic/bidding/prices.csv
  variable_cost: 50
  fixed_cost: 10
  capacity_mw: 1
