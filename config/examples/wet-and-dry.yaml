# yaml-language-server: $schema=../schema.json
# The Spanish-style year with reservoirs, when nobody knows how much it will rain.
study: wet-and-dry
case: config/examples/wet-and-dry
currency: EUR
scenarios:
  uncertain:
    theta: 1
    penalties: [0.1]
    tree: config/examples/wet-and-dry/trees/weather.csv
  average:  # the same year with the expected inflows, known in advance
    theta: 1
    penalties: [0.1]
solver: {name: auto, gap: 1.0e-4, time_limit_s: 600}
