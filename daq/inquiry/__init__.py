"""The work of `lifedaq design`, `sweep`, `degradation` and `compare`.

It leads from runs, plans and tables to `daq.analysis`, and from there to text, JSON and plots.
The commands are its public interface.
"""

__all__: list[str] = []
