"""Sheets to the declared tables, and those to a Case."""
