"""Whole files with a format of their own, one module each.

Start at `site_file`, the only one with a version to migrate.
"""
