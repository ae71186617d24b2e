# yaml-language-server: $schema=schema.json
# The study of Fernández-Menéndez and Barquín.
study: spain
case: config/cases/spain
currency: EUR
scenarios:
  perfect:
    theta: 0
    penalties: [0.01, 0.1, 1]
  imperfect:
    theta: {default: 1, 1: 1.5, 2: 1.5}  # per GW: a number, a value for each firm, or a table's path
    penalties: [0.01, 0.1, 1, 2, 10]  # multiples of each firm's marginal cost
pricing:
  rules: [restricted, oneill, dispatchable, relaxed, convex-hull]
solver: {name: auto, time_limit_s: 600}
