"""Ports, and the delivery of replies through them."""
