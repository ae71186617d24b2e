study: year
case: cases/year
levels: 2
voll: 3000
scenarios:
  uncertain: {theta: 20, penalties: [0.1], tree: tree.csv}
pricing: {rules: [restricted]}
solver: {name: open, gap: 1.0e-9}
