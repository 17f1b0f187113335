"""Work beside another localizer, such as AMCL. See docs/amcl.md.

Start at `watchdog`, which holds its pose against the radio's. `coverage` judges a survey.
"""
