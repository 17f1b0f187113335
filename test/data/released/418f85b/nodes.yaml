tracker:
  name: tracker_node
  publishes:
    /diagnostics:
      type: diagnostic_msgs/msg/DiagnosticArray
      has: [reliable]
    /tf:
      type: tf2_msgs/msg/TFMessage
      has: [reliable]
    anchor_markers:
      type: visualization_msgs/msg/MarkerArray
      has: [reliable, latched]
    odometry/rss:
      type: nav_msgs/msg/Odometry
      has: [reliable]
    particle_cloud:
      type: geometry_msgs/msg/PoseArray
      has: [reliable]
    pose:
      type: geometry_msgs/msg/PoseWithCovarianceStamped
      has: [reliable]
    radio_map:
      type: nav_msgs/msg/OccupancyGrid
      has: [reliable, latched]
    status:
      type: rss_localization/msg/TrackerStatus
      has: [reliable, latched]
    tracker_node/transition_event:
      type: lifecycle_msgs/msg/TransitionEvent
      has: [reliable]
  subscribes:
    /tf:
      type: tf2_msgs/msg/TFMessage
      required: []
    /tf_static:
      type: tf2_msgs/msg/TFMessage
      required: [reliable, latched]
    anchors:
      type: rss_localization/msg/AnchorPosition
      required: []
    imu:
      type: sensor_msgs/msg/Imu
      required: []
    initialpose:
      type: geometry_msgs/msg/PoseWithCovarianceStamped
      required: []
    odom:
      type: nav_msgs/msg/Odometry
      required: []
    ranges:
      type: rss_localization/msg/RangeScan
      required: []
    rssi:
      type: rss_localization/msg/RssiScan
      required: []
    tdoa:
      type: rss_localization/msg/RangeScan
      required: []
  services: {tracker_node/change_state: lifecycle_msgs/srv/ChangeState, tracker_node/get_available_states: lifecycle_msgs/srv/GetAvailableStates,
    tracker_node/get_available_transitions: lifecycle_msgs/srv/GetAvailableTransitions, tracker_node/get_state: lifecycle_msgs/srv/GetState,
    tracker_node/get_transition_graph: lifecycle_msgs/srv/GetAvailableTransitions, tracker_node/reset: std_srvs/srv/Empty,
    tracker_node/save_site: std_srvs/srv/Trigger}
  parameters:
    acceleration_noise: {default: 0.03}
    amcl_pose: {default: false}
    autostart: {default: true}
    base_frame: {default: base_link}
    body_loss: {default: null}
    correction_time: {default: 0.0}
    cross_correlation: {default: 0.0}
    filter: {default: particle}
    frequency: {default: 30.0}
    gyro_noise: {default: 0.01}
    height: {default: null}
    history: {default: 10.0}
    holonomic: {default: false}
    imu_acceleration_unit: {default: m/s^2}
    imu_has_gravity: {default: true}
    imu_pitch: {default: 0.0}
    imu_rate_unit: {default: rad/s}
    imu_roll: {default: 0.0}
    imu_world: {default: enu}
    imu_yaw: {default: 0.0}
    initial_pose.x: {default: 0.0}
    initial_pose.y: {default: 0.0}
    initial_pose.yaw: {default: 0.0}
    initial_pose.z: {default: 0.0}
    learned_site: {}
    map_frame: {default: map}
    motion: {default: auto}
    odom_frame: {default: odom}
    odometry_distance_noise: {default: 0.07}
    odometry_turn_noise: {default: 0.2}
    particles: {default: 2000}
    pose_file: {default: ''}
    publish_tf: {default: true}
    range_noise: {default: 1.0}
    rssi_model: {default: map}
    seed: {default: 0}
    sensor_timeout: {default: 1.0}
    set_initial_pose: {default: false}
    set_max_speed: {default: null}
    shadowing_order: {default: 1}
    shadowing_time: {default: 60.0}
    site: {}
    step_length: {default: 0.65}
    tf_floor_height: {default: true}
    transform_tolerance: {default: 0.5}
    trust_imu: {default: false}
    typical_speed: {default: 0.5}
    update_period: {default: 0.1}
    use_map_topic: {default: false}
    use_sim_time: {default: false}
cooperative:
  name: cooperative_node
  publishes:
    anchor_markers:
      type: visualization_msgs/msg/MarkerArray
      has: [reliable, latched]
    cooperative_node/transition_event:
      type: lifecycle_msgs/msg/TransitionEvent
      has: [reliable]
    odometry/rss:
      type: nav_msgs/msg/Odometry
      has: [reliable]
    particle_cloud:
      type: geometry_msgs/msg/PoseArray
      has: [reliable]
    pose:
      type: geometry_msgs/msg/PoseWithCovarianceStamped
      has: [reliable]
    radio_map:
      type: nav_msgs/msg/OccupancyGrid
      has: [reliable, latched]
    status:
      type: rss_localization/msg/TrackerStatus
      has: [reliable, latched]
    /diagnostics:
      type: diagnostic_msgs/msg/DiagnosticArray
      has: [reliable]
    /team/beliefs:
      type: rss_localization/msg/TeamBelief
      has: []
    /team/beliefs/reports:
      type: rss_localization/msg/TeamReport
      has: []
    /team/markers:
      type: visualization_msgs/msg/MarkerArray
      has: [reliable]
    /tf:
      type: tf2_msgs/msg/TFMessage
      has: [reliable]
  subscribes:
    anchors:
      type: rss_localization/msg/AnchorPosition
      required: []
    imu:
      type: sensor_msgs/msg/Imu
      required: []
    initialpose:
      type: geometry_msgs/msg/PoseWithCovarianceStamped
      required: []
    odom:
      type: nav_msgs/msg/Odometry
      required: []
    ranges:
      type: rss_localization/msg/RangeScan
      required: []
    rssi:
      type: rss_localization/msg/RssiScan
      required: []
    tdoa:
      type: rss_localization/msg/RangeScan
      required: []
    /team/beliefs:
      type: rss_localization/msg/TeamBelief
      required: []
    /team/beliefs/reports:
      type: rss_localization/msg/TeamReport
      required: []
    /tf:
      type: tf2_msgs/msg/TFMessage
      required: []
    /tf_static:
      type: tf2_msgs/msg/TFMessage
      required: [reliable, latched]
  services: {cooperative_node/change_state: lifecycle_msgs/srv/ChangeState, cooperative_node/get_available_states: lifecycle_msgs/srv/GetAvailableStates,
    cooperative_node/get_available_transitions: lifecycle_msgs/srv/GetAvailableTransitions, cooperative_node/get_state: lifecycle_msgs/srv/GetState,
    cooperative_node/get_transition_graph: lifecycle_msgs/srv/GetAvailableTransitions, cooperative_node/reset: std_srvs/srv/Empty}
  parameters:
    acceleration_noise: {default: 0.03}
    amcl_pose: {default: false}
    autostart: {default: true}
    base_frame: {default: ''}
    belief_rate: {default: 4.0}
    belief_timeout: {default: 2.0}
    body_loss: {default: null}
    correction_time: {default: 0.0}
    cross_correlation: {default: 0.0}
    exponent: {default: null}
    filter: {default: particle}
    frequency: {default: 30.0}
    gyro_noise: {default: 0.01}
    height: {default: null}
    history: {default: 10.0}
    holonomic: {default: false}
    imu_acceleration_unit: {default: m/s^2}
    imu_has_gravity: {default: true}
    imu_pitch: {default: 0.0}
    imu_rate_unit: {default: rad/s}
    imu_roll: {default: 0.0}
    imu_world: {default: enu}
    imu_yaw: {default: 0.0}
    initial_pose.x: {default: 0.0}
    initial_pose.y: {default: 0.0}
    initial_pose.yaw: {default: 0.0}
    initial_pose.z: {default: 0.0}
    map_frame: {default: map}
    member: {default: ''}
    motion: {default: auto}
    odom_frame: {default: ''}
    odometry_distance_noise: {default: 0.07}
    odometry_turn_noise: {default: 0.2}
    particles: {default: 2000}
    pose_file: {default: ''}
    power: {default: null}
    publish_tf: {default: true}
    range_noise: {default: 0.2}
    rssi_model: {default: map}
    seed: {default: 0}
    sensor_timeout: {default: 1.0}
    set_initial_pose: {default: false}
    set_max_speed: {default: null}
    shadowing_order: {default: 1}
    shadowing_time: {default: 60.0}
    site: {}
    step_length: {default: 0.65}
    tf_floor_height: {default: true}
    transform_tolerance: {default: 0.5}
    trust_imu: {default: false}
    typical_speed: {default: 0.5}
    update_period: {default: 0.1}
    use_map_topic: {default: false}
    use_sim_time: {default: false}
bounded:
  name: bounded_node
  publishes:
    position_set:
      type: rss_localization/msg/PositionSet
      has: [reliable]
    position_set_kind:
      type: std_msgs/msg/String
      has: [reliable, latched]
    position_set_marker:
      type: visualization_msgs/msg/Marker
      has: [reliable]
  subscribes:
    odom:
      type: nav_msgs/msg/Odometry
      required: []
    rssi:
      type: rss_localization/msg/RssiScan
      required: []
  services: {}
  parameters:
    exponent_max: {default: null}
    exponent_min: {default: null}
    height: {default: null}
    map_frame: {default: map}
    margin: {default: null}
    max_acceleration: {default: null}
    max_boxes: {default: 40000}
    max_speed: {default: 1.0}
    neighbours: {default: ''}
    odometry_error: {default: 0.3}
    odometry_slip: {default: 0.1}
    outliers: {default: null}
    period: {default: 1.0}
    power_max: {default: null}
    power_min: {default: null}
    resolution: {default: 0.25}
    rounds: {default: 10}
    rssi_error: {default: null}
    sensor: {default: ''}
    site: {}
    target: {default: ''}
    use_sim_time: {default: false}
    window: {default: null}
bounded_sensor:
  name: bounded_node
  publishes:
    position_set:
      type: rss_localization/msg/PositionSet
      has: [reliable]
    position_set_kind:
      type: std_msgs/msg/String
      has: [reliable, latched]
    position_set_marker:
      type: visualization_msgs/msg/Marker
      has: [reliable]
    /sensors/claims:
      type: rss_localization/msg/SensorClaims
      has: []
  subscribes:
    odom:
      type: nav_msgs/msg/Odometry
      required: []
    rssi:
      type: rss_localization/msg/RssiScan
      required: []
    /sensors/claims:
      type: rss_localization/msg/SensorClaims
      required: []
  services: {}
  parameters:
    exponent_max: {default: null}
    exponent_min: {default: null}
    height: {default: null}
    map_frame: {default: map}
    margin: {default: null}
    max_acceleration: {default: null}
    max_boxes: {default: 40000}
    max_speed: {default: 1.0}
    neighbours: {default: ''}
    odometry_error: {default: 0.3}
    odometry_slip: {default: 0.1}
    outliers: {default: null}
    period: {default: 1.0}
    power_max: {default: null}
    power_min: {default: null}
    resolution: {default: 0.25}
    rounds: {default: 10}
    rssi_error: {default: null}
    sensor: {}
    site: {}
    target: {default: ''}
    use_sim_time: {default: false}
    window: {default: null}
mapper:
  name: mapper_node
  publishes:
    coverage:
      type: nav_msgs/msg/OccupancyGrid
      has: [reliable, latched]
    /tf:
      type: tf2_msgs/msg/TFMessage
      has: [reliable]
  subscribes:
    anchors:
      type: rss_localization/msg/AnchorPosition
      required: []
    imu:
      type: sensor_msgs/msg/Imu
      required: []
    initialpose:
      type: geometry_msgs/msg/PoseWithCovarianceStamped
      required: []
    odom:
      type: nav_msgs/msg/Odometry
      required: []
    ranges:
      type: rss_localization/msg/RangeScan
      required: []
    rssi:
      type: rss_localization/msg/RssiScan
      required: []
    tdoa:
      type: rss_localization/msg/RangeScan
      required: []
    /tf:
      type: tf2_msgs/msg/TFMessage
      required: []
    /tf_static:
      type: tf2_msgs/msg/TFMessage
      required: [reliable, latched]
  services: {mapper_node/save_site: std_srvs/srv/Trigger}
  parameters:
    acceleration_noise: {default: 0.03}
    base_frame: {default: base_link}
    body_loss: {default: null}
    cell: {default: 1.0}
    cross_correlation: {default: 0.0}
    filter: {default: particle}
    frequency: {default: 20.0}
    gyro_noise: {default: 0.01}
    height: {default: null}
    history: {default: 10.0}
    holonomic: {default: false}
    imu_acceleration_unit: {default: m/s^2}
    imu_has_gravity: {default: true}
    imu_pitch: {default: 0.0}
    imu_rate_unit: {default: rad/s}
    imu_roll: {default: 0.0}
    imu_world: {default: enu}
    imu_yaw: {default: 0.0}
    map_frame: {default: map}
    motion: {default: auto}
    odom_frame: {default: odom}
    odometry_distance_noise: {default: 0.07}
    odometry_turn_noise: {default: 0.2}
    output: {}
    particles: {default: 2000}
    publish_tf: {default: true}
    range_noise: {default: 1.0}
    recording: {default: ''}
    report: {default: ''}
    rssi_model: {default: map}
    seed: {default: 0}
    sensor_timeout: {default: 1.0}
    set_max_speed: {default: null}
    shadowing_order: {default: 1}
    shadowing_time: {default: 60.0}
    site: {default: ''}
    solve_period: {default: 5.0}
    start: {default: ''}
    step_length: {default: 0.65}
    transform_tolerance: {default: 0.5}
    trust_imu: {default: false}
    typical_speed: {default: 0.5}
    update_period: {default: 0.1}
    use_sim_time: {default: false}
ranging:
  name: ranging_node
  publishes:
    distances:
      type: rss_localization/msg/RangeScan
      has: [reliable]
  subscribes:
    rssi:
      type: rss_localization/msg/RssiScan
      required: []
  services: {}
  parameters:
    exponent: {default: null}
    gauss_newton_memory: {default: 0.9}
    lms_step: {default: 0.01}
    method: {default: mpef}
    power: {default: null}
    shadowing_std: {default: null}
    site: {default: ''}
    timeout: {default: 30.0}
    use_sim_time: {default: false}
wifi:
  name: wifi_scanner_node
  publishes:
    rssi:
      type: rss_localization/msg/RssiScan
      has: [reliable]
  subscribes: {}
  services: {}
  parameters:
    frame_id: {default: ''}
    frequencies: {default: ''}
    interface: {default: ''}
    pause: {}
    trigger: {default: true}
    use_sim_time: {default: false}
ble:
  name: ble_scanner_node
  publishes:
    rssi:
      type: rss_localization/msg/RssiScan
      has: [reliable]
  subscribes: {}
  services: {}
  parameters:
    adapter: {default: ''}
    frame_id: {default: ''}
    identity: {default: address}
    use_sim_time: {default: false}
adapter:
  name: rssi_adapter_node
  publishes:
    rssi:
      type: rss_localization/msg/RssiScan
      has: [reliable]
  subscribes:
    input:
      type: std_msgs/msg/String
      required: []
  services: {}
  parameters:
    fields: {default: ''}
    topic: {default: input}
    type: {}
    use_sim_time: {default: false}
survey:
  name: survey_node
  publishes:
    survey_coverage:
      type: nav_msgs/msg/OccupancyGrid
      has: [reliable, latched]
  subscribes:
    amcl_pose:
      type: geometry_msgs/msg/PoseWithCovarianceStamped
      required: []
    rssi:
      type: rss_localization/msg/RssiScan
      required: []
    /tf_static:
      type: tf2_msgs/msg/TFMessage
      required: [reliable, latched]
  services: {}
  parameters:
    base_frame: {default: base_link}
    cell: {default: 1.0}
    floor: {default: ''}
    height: {default: null}
    max_pose_std: {default: 0.7}
    output: {}
    pose_topic: {default: amcl_pose}
    use_sim_time: {default: false}
ping:
  name: gazebo_ping_node
  publishes:
    /broker/msgs:
      type: ros_gz_interfaces/msg/Dataframe
      has: [reliable]
  subscribes: {}
  services: {}
  parameters:
    rate: {default: 4.0}
    robots: {}
    site: {}
    use_sim_time: {default: false}
tf_filter:
  name: tf_filter_node
  publishes:
    /tf:
      type: tf2_msgs/msg/TFMessage
      has: [reliable]
    /tf_static:
      type: tf2_msgs/msg/TFMessage
      has: [reliable, latched]
  subscribes:
    /bag/tf:
      type: tf2_msgs/msg/TFMessage
      required: []
    /bag/tf_static:
      type: tf2_msgs/msg/TFMessage
      required: [reliable, latched]
  services: {}
  parameters:
    map_frame: {default: map}
    use_sim_time: {default: false}
simulator:
  name: simulator_node
  publishes:
    /clock:
      type: rosgraph_msgs/msg/Clock
      has: [reliable]
    imu:
      type: sensor_msgs/msg/Imu
      has: [reliable]
    odom:
      type: nav_msgs/msg/Odometry
      has: [reliable]
    ranges:
      type: rss_localization/msg/RangeScan
      has: [reliable]
    rssi:
      type: rss_localization/msg/RssiScan
      has: [reliable]
    truth:
      type: nav_msgs/msg/Odometry
      has: [reliable]
    /tf:
      type: tf2_msgs/msg/TFMessage
      has: [reliable]
    /tf_static:
      type: tf2_msgs/msg/TFMessage
      has: [reliable, latched]
  subscribes: {}
  services: {}
  parameters:
    follow: {default: false}
    scenario: {}
    seed: {default: 0}
    speed: {default: 1.0}
    use_sim_time: {default: false}
    wait_for_subscribers: {default: true}
follower:
  name: simulator_node
  publishes:
    ranges:
      type: rss_localization/msg/RangeScan
      has: [reliable]
    rssi:
      type: rss_localization/msg/RssiScan
      has: [reliable]
  subscribes:
    truth:
      type: nav_msgs/msg/Odometry
      required: []
  services: {}
  parameters:
    follow: {}
    scenario: {}
    seed: {default: 0}
    speed: {default: 1.0}
    use_sim_time: {default: false}
    wait_for_subscribers: {default: true}
player:
  name: player_node
  publishes:
    /clock:
      type: rosgraph_msgs/msg/Clock
      has: [reliable]
    anchors:
      type: rss_localization/msg/AnchorPosition
      has: [reliable]
    imu:
      type: sensor_msgs/msg/Imu
      has: [reliable]
    initialpose:
      type: geometry_msgs/msg/PoseWithCovarianceStamped
      has: [reliable]
    odom:
      type: nav_msgs/msg/Odometry
      has: [reliable]
    ranges:
      type: rss_localization/msg/RangeScan
      has: [reliable]
    rssi:
      type: rss_localization/msg/RssiScan
      has: [reliable]
    tdoa:
      type: rss_localization/msg/RangeScan
      has: [reliable]
    truth:
      type: nav_msgs/msg/Odometry
      has: [reliable]
    /tf:
      type: tf2_msgs/msg/TFMessage
      has: [reliable]
    /tf_static:
      type: tf2_msgs/msg/TFMessage
      has: [reliable, latched]
  subscribes: {}
  services: {}
  parameters:
    recording: {}
    speed: {default: 1.0}
    use_sim_time: {default: false}
    wait_for_subscribers: {default: true}
evaluator:
  name: evaluator_node
  publishes: {}
  subscribes:
    odometry/rss:
      type: nav_msgs/msg/Odometry
      required: []
    truth:
      type: nav_msgs/msg/Odometry
      required: []
  services: {}
  parameters:
    idle_timeout: {default: 0.0}
    plot: {default: ''}
    robots: {default: ''}
    site: {default: ''}
    skip: {default: 5.0}
    use_sim_time: {default: false}
