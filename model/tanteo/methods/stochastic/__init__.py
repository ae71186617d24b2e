"""The equilibrium on a tree of scenarios."""
