rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 8000000000
  files:
  - duration:
      nanoseconds: 8000000000
    message_count: 131
    path: run_mcap.mcap
    starting_time:
      nanoseconds_since_epoch: 0
  message_count: 131
  relative_file_paths:
  - run_mcap.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 0
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 1
    topic_metadata:
      name: /initialpose
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/PoseWithCovarianceStamped
      type_description_hash: 
        RIHS01_26432f9803e43727d3c8f668d1fdb3c630f548af631e2f4e31382371bfea3b6e
  - message_count: 17
    topic_metadata:
      name: /rssi
      offered_qos_profiles: ''
      serialization_format: cdr
      type: rss_localization/msg/RssiScan
      type_description_hash: 
        RIHS01_f2eb0467bdc9ed1e02f38b20a345b8998778b85040a2c4033ba1bd7c9372ac52
  - message_count: 1
    topic_metadata:
      name: /tf_static
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 854775807, sec: 9223372036}\n  depth: 1\n  durability: 1\n  history:
        1\n  lifespan: {nsec: 854775807, sec: 9223372036}\n  liveliness: 1\n  liveliness_lease_duration:
        {nsec: 854775807, sec: 9223372036}\n  reliability: 1"
      serialization_format: cdr
      type: tf2_msgs/msg/TFMessage
      type_description_hash: 
        RIHS01_e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087
  - message_count: 9
    topic_metadata:
      name: /ranges
      offered_qos_profiles: ''
      serialization_format: cdr
      type: rss_localization/msg/RangeScan
      type_description_hash: 
        RIHS01_61be20417547d1a190c028611d760b2dd3e45b4d07f5006ebd5ddf0bfdc8e12f
  - message_count: 9
    topic_metadata:
      name: /tdoa
      offered_qos_profiles: ''
      serialization_format: cdr
      type: rss_localization/msg/RangeScan
      type_description_hash: 
        RIHS01_61be20417547d1a190c028611d760b2dd3e45b4d07f5006ebd5ddf0bfdc8e12f
  - message_count: 41
    topic_metadata:
      name: /imu
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/Imu
      type_description_hash: 
        RIHS01_7d9a00ff131080897a5ec7e26e315954b8eae3353c3f995c55faf71574000b5b
  - message_count: 17
    topic_metadata:
      name: /odom
      offered_qos_profiles: ''
      serialization_format: cdr
      type: nav_msgs/msg/Odometry
      type_description_hash: 
        RIHS01_3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0
  - message_count: 17
    topic_metadata:
      name: /tf
      offered_qos_profiles: ''
      serialization_format: cdr
      type: tf2_msgs/msg/TFMessage
      type_description_hash: 
        RIHS01_e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087
  - message_count: 17
    topic_metadata:
      name: /truth
      offered_qos_profiles: ''
      serialization_format: cdr
      type: nav_msgs/msg/Odometry
      type_description_hash: 
        RIHS01_3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0
  - message_count: 2
    topic_metadata:
      name: /anchors
      offered_qos_profiles: ''
      serialization_format: cdr
      type: rss_localization/msg/AnchorPosition
      type_description_hash: 
        RIHS01_a57039f37fd8acccf02bd2be4fe3006cf965e8e0d788fa577a84ec5f54318e54
  version: 8
