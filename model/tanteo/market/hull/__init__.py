"""The exact Lagrangian dual of the balances, by column generation within a trust region."""
