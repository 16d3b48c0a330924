"""Simulated instruments, ovens and specimens."""
