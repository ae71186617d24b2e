"""Time as files write it, for tables and downloads alike: spans, zones and a case's calendar.

Two times match by instant where both state their zone, and otherwise by the clock.
"""
