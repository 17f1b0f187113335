"""Tables as people and spreadsheets save them.

Start at `table_file`, which finds a `table.Table` in a file. `recordings`, `sites` and `networks`
know the columns of each kind.
"""
