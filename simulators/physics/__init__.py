"""Ovens, specimens and stress currents. Time is handed in; nothing here knows a protocol."""
