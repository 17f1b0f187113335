"""What is known of a building: its sources, survey, radio maps and walls.

Start at `site.Site`. `calibration` makes one from anchors and a survey.
"""
