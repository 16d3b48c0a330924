"""Unattended accelerated life tests, from the instruments to a life estimate."""
