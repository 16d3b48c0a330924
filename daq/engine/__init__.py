"""Runs a plan against instruments.

One event loop owns the record and takes every decision, from what the monitor has made of that
record. So resuming is no special case: it is starting, with a record that is not empty. Only the
exchanges with instruments leave the loop, each for its own link's worker.
"""
