"""Studies built on results: real time, panels, diagnostics and baselines."""
