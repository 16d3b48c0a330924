"""A plan against simulated instruments: in virtual time, or served in real time."""
