study: day
case: cases/day
scenarios:
  base: {fit: calibrated, penalties: [0.1], transfer: {Cañada: Este}}
pricing: {rules: [convex-hull]}
roll: {models: [conditional-dual], actual: actual.csv}
exchange: true
power: true
backtest: true
calibrate: {costs: [gas]}
simulate: {window_hours: 2, lookahead_hours: 1}
bid: {prices: paths.csv, variable_cost: 50, fixed_cost: 10, capacity_mw: 1}
solver: {name: open, gap: 1.0e-9}
