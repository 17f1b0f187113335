"""Nonlinear least squares, for the estimators that solve for many unknowns at once.

A `factors.Factor` holds measurements of one kind, and linearises them into whitened `Rows`.
`sparse` solves a whole problem, and `window` the newest part of one that keeps growing.
"""
