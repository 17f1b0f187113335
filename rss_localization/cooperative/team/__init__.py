"""Robots that move, and place each other as they go.

Start at `member.TeamMember`. It sends its belief in a `broadcast`, with a `report` of what its
`odometer` and its `outbox` have measured. Its `roster` chooses which messages of the other
`senders` it reads. Its `estimator` has two parts: `nbp` decides where the robot can be, and after
the `handover`, the `window` sharpens that place. `replay` runs a whole team offline.
"""
