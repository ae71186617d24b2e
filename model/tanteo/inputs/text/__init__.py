"""Bytes to cells, numbers and dates, whatever program saved them."""
