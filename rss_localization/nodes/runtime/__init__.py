"""What makes a node a process: its life cycle, parameters, clock and exit.

Start at `runner.run_node`, then `pose_node_base`, which the nodes that publish a pose share, and
its `pose_loop`.
"""
