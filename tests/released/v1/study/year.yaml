study: year
case: cases/year
demand:
  file: load.csv
  time_zone: Europe/Madrid
  holidays: ES
  periods: month
  shares: {peak: 1/4, base: 3/4}
voll: 3000
scenarios:
  dry:
    theta: theta.csv
    scale: {demand: 1.05, inflows: [0.7], contracts: 1, cost: {gas: 1.2}, availability: {nuclear: 0.9}}
pricing: {rules: [relaxed]}
solver: {name: open, gap: 1.0e-9}
