"""Pricing rules for one least-cost commitment, and what each leaves to be paid on the side."""
