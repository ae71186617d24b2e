"""Checks a result against its Case, with costs, limits and best responses of its own.

It reads a case's variables, its timeline and its labels, and nothing that the methods derive.
"""
