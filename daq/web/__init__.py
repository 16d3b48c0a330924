"""The dashboard: a page, JSON and Prometheus metrics. It only reads run files.

Nothing is imported here, so that a daemon can use `daq.web.child` and stay small.
"""
