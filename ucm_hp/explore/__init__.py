"""The page of `ucm-hp explore`: a thin layer of Shiny on the public interface.

`catalogue` lists the series on offer, and `recipe` turns the controls into a run, its command and
its Python. `screen` and `figures` say what is shown, `reactions` when, and `serving` to whom.
"""
