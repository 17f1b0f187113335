"""What each mechanism is worth on the real recordings.

Start at `study`. Any other module here that names a `STUDY` is one that the command can run.
"""
