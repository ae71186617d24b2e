# yaml-language-server: $schema=../schema.json
# Spain's peninsular market in 2018, on load levels. The case's README gives its sources.
study: spain-2018
case: config/examples/spain-2018
currency: EUR
scenarios:
  competitive:
    theta: 0
    penalties: [0.01, 0.1, 1]
  strategic:
    theta: 2  # per GW, for the four firms that do not take the price. Assumed, not fitted
    penalties: [0.01, 0.1, 1]
solver: {name: auto, gap: 1.0e-4, time_limit_s: 600}
