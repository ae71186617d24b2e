# yaml-language-server: $schema=schema.json
# Two periods, after Hogan: one plant with a start-up cost, and one with only a variable cost.
# When the second hour's demand is 90 MW and not 40, the two conditional models part.
study: real-time
case: config/examples/real-time
currency: USD
scenarios:
  competitive: {theta: 0}
roll:
  models: [restricted, conditional-dual, conditional-clearing]
  actual:
    - config/examples/real-time/actual/high.csv
    - config/examples/real-time/actual/low.csv
