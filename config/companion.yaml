# The parameters that most robots touch, at their defaults. docs/settings.md lists them all.
/**/companion_node:
  ros__parameters:
    site: ""  # empty: it makes one, and gives no seed
    mode: seed  # or warn
    pose_topic: amcl_pose  # slam_toolbox's is pose
    maps: ""  # with several floors, such as /maps/{floor}.yaml

    tolerance: 2.0  # m
    patience: 10.0  # s
    hold_off: 30.0  # s

    map_frame: map
    odom_frame: odom
    base_frame: base_link
