"""`python -m rss_localization.cli` is `rss-loc`."""

from rss_localization.cli.main import program

program()
