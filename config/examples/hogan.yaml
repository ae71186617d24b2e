# yaml-language-server: $schema=../schema.json
# The two units of Gribik, Hogan and Pope, as Hogan draws them in "Market Design and Extended LMP".
# Each period is one hour at one load, so the report draws cost, price and uplift against demand.
study: hogan
case: config/examples/hogan
currency: USD
scenarios:
  competitive: {theta: 0}
pricing:
  rules: [restricted, dispatchable, convex-hull]
