"""Errors, messages, names, arrays and files. Nothing here knows of electricity."""
