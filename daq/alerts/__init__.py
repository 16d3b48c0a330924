"""Calls a person: for failures, alarms, recoveries and the end of the test.

The engine's loop only ever drops a notice into an outbox. Each destination has its own outbox and
its own thread, so nothing that a server does can reach a scan, or another destination.
"""
