"""Results to an HTML page. Nothing here solves anything."""
