"""Robots that move, and place each other as they go.

Start at `member.TeamMember`. A `broadcast` is what it tells the others, and `replay` runs a whole
team offline.
"""
