study: day
case: cases/day
currency: USD
scenarios:
  base: {theta: {default: 0, Norte: 20}, penalties: [0.1], penalty_scale: {Sur: 2}}
pricing:
  rules: [restricted, oneill, convex-hull, uk-pool]
  ranges: true
  spare_mw: 100
roll: {models: [conditional-dual], actual: actual.csv, window: 3, prune: true, anchor: true}
exchange: true
bid: {prices: paths.csv, variable_cost: 50, fixed_cost: 10, capacity_mw: 1}
solver: {name: open, gap: 1.0e-9, time_limit_s: 120}
