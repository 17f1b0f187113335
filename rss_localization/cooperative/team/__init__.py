"""Robots that move, and place each other as they go.

Start at `member.TeamMember`. It tells the others what it has measured, in a `report`. Its
`cooperation` feeds the reports of a `neighbourhood` to one sliding `window`, and its `standing`
says how far to trust the result. `replay` runs a whole team offline.
"""
