"""Fits a `Site` to anchors and a survey.

Start at `calibrate.calibrate`, which calls the other modules in turn: checks of the layout, path
loss, noise by cross-validation, shadowing maps, and distance models. `assembly` joins the results.
"""
