# tracker_node as a pose source for robot_localization's map-frame EKF. See docs/integration.md.
/**/tracker_node:
  ros__parameters:
    publish_tf: false  # the EKF owns map to odom

/**/ekf_filter_node:
  ros__parameters:
    two_d_mode: true
    world_frame: map
    map_frame: map
    odom_frame: odom
    base_link_frame: base_link

    odom0: odom  # forward speed, sideways speed and turn rate
    odom0_config: [false, false, false, false, false, false, true, true, false,
                   false, false, true, false, false, false]
    pose0: pose  # x, y and yaw
    pose0_config: [true, true, false, false, false, true, false, false, false,
                   false, false, false, false, false, false]
    pose0_differential: false
