# theta is in money/MWh per GW, and add_cost in money/MWh. `record` changes no result.
# A fitted conjecture also takes up every cost that the case lacks. It is no proof of market power.
theta: 38.28
add_cost: {gas: 5.329}
record:
  cases: [cases/day]
  interval_95:
    theta: [0.0, 107.6]
    add_cost gas: [-234.3, 244.9]
  mae: 9.908
  baseline_mae: 11.94
  not_pinned_down: add_cost gas
