# yaml-language-server: $schema=../schema.json
# Spain's peninsular market in 2018, on load levels. The case's README gives its sources.
study: spain-2018
case: config/examples/spain-2018
currency: EUR
calibrate: {costs: [coal, gas]}  # on this same year, so the back-test is not on unseen data
scenarios:
  fitted:
    fit: calibrated
    penalties: [0.1]
  competitive:
    theta: 0
    penalties: [0.1]
  merger:  # hypothetical, and no finding about any real firm's conduct
    fit: calibrated
    merge: [[Endesa, Naturgy]]
backtest: true
power: true
solver: {name: auto, gap: 1.0e-4, time_limit_s: 600}
