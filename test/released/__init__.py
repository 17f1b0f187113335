"""Holds what each release promised. An addition passes, and a removal or a change fails.

Each of `library`, `commands`, `launch_files` and `nodes` describes one side of the code as it is.
test/data/released/ has the first release's own descriptions, and files that it wrote. Each later
release has a folder there, named by its commit. `record` made them.
"""
