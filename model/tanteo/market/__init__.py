"""Solves the formulation for a Case, period by period, and reads the answer as labelled data."""
