"""Downloads of market prices."""
