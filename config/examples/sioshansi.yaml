# yaml-language-server: $schema=../schema.json
# The two units of Sioshansi, "Pricing in Centrally Committed Electricity Markets".
study: sioshansi
case: config/examples/sioshansi
currency: USD
scenarios:
  competitive: {theta: 0, penalties: [1]}
pricing:
  rules: [restricted, oneill, dispatchable, relaxed, convex-hull]
  ranges: true
