# yaml-language-server: $schema=../schema.json
# Four weeks of an invented island, hour by hour, with and without market power.
study: island
case: config/examples/island
currency: EUR
voll: 3000
levels: {count: 6, periods: week, holidays: none}
simulate: {window_hours: 168, lookahead_hours: 24, gap: 0.01}  # a small system is slow to prove finer
scenarios:
  competitive: {theta: 0}
  strategic: {theta: 30}
