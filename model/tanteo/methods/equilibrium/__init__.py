"""Fernández-Menéndez and Barquín's method: a relaxed market, made whole by additional revenue."""
