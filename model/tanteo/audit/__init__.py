"""Checks a result against its Case with NumPy, sharing no code with the formulation."""
