"""Leads an operator through what a plan leaves to hands.

It keeps nothing of its own. Each step is a request to the run, and where to go on is read from the
run, so it can be interrupted anywhere, and works with or without a daemon.
"""
