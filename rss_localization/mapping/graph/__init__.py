"""The back end. `pose_graph` solves for the `unknowns`, with a file for each kind of factor."""
