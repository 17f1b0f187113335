# The parameters that most teams touch, at their defaults. docs/settings.md lists them all.
/**/cooperative_node:
  ros__parameters:
    site: ""  # a site file or an anchors table, the same for the whole team
    member: ""  # the id by which teammates hear this robot; empty: its namespace
    # height: 0.3

    range_noise: 0.2  # m
    # The RSSI between robots. Both are estimated if they are left out.
    # power: -45.0
    # exponent: 2.2

    method: refined  # or nbp, for belief propagation alone
    belief_rate: 4.0  # Hz
    belief_timeout: 2.0  # s; the robots' clocks must agree to well within this

    map_frame: map
    odom_frame: ""  # empty: NAMESPACE/odom
    base_frame: ""  # empty: NAMESPACE/base_link
    publish_tf: true
    correction_time: 0.0  # s over which small corrections of map to odom are spread
    pose_file: ""  # one for each robot, to start from its last pose
