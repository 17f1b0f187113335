"""Holds what release 0.1.0 promised. An addition passes, and a removal or a change fails.

Each of `library`, `commands`, `launch_files` and `nodes` describes one side of the code as it is.
test/data/released/ has the release's own descriptions, and files that it wrote. `record` made them.
"""
