"""Market power: concentration, residual supply, and who gains and pays."""
