"""Metered demand, as downloaded, to load levels that keep every hour and every MWh."""
