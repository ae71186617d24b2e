"""Hogan's rolling prices: the past is sunk, the present is actual, and the rest is forecast."""
