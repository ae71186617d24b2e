"""A PyPSA network as a case with the optimum of its `optimize()`, or else a refusal."""
