# The parameters that most robots touch, at their defaults. docs/settings.md lists them all.
/**/tracker_node:
  ros__parameters:
    # A site file from `rss-loc calibrate`, or an anchors table. The launch argument overrides it.
    site: ""
    # The antenna's z in the anchors' frame. Unset: the survey's height, or else 0.
    # height: 0.3

    filter: particle  # docs/methods.md compares the others
    particles: 2000
    # auto: odometry and the gyro, else the IMU, else constant velocity. Or odom, imu, walking, none.
    motion: auto
    range_noise: 1.0  # m; about 1 for WiFi round trip, 0.1 for UWB
    history: 10.0  # s; how late a reading may come
    seed: 0

    map_frame: map
    odom_frame: odom
    base_frame: base_link
    publish_tf: true  # false if another node, such as robot_localization, owns map to odom
    transform_tolerance: 0.5  # s
    frequency: 30.0  # Hz
    correction_time: 0.0  # s over which small corrections of map to odom are spread

    use_map_topic: false  # true takes the walls from nav2's map server
    amcl_pose: false  # true also publishes that topic
    pose_file: ""  # such as ~/.ros/pose.yaml, to start from the last pose
    set_initial_pose: false  # true starts from initial_pose.x, .y and .yaw
