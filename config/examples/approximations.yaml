# yaml-language-server: $schema=../schema.json
# An invented day with block-loaded turbines and fast-start engines, under the rules that
# operators use. The report shows how much of the gap to the convex hull each one closes.
study: approximations
case: config/examples/approximations
scenarios:
  competitive: {theta: 0}
pricing:
  rules: [restricted, block-loaded, fast-start, uk-pool, convex-hull]
  spare_mw: 100  # the default of 1,000 MW is for a national system
