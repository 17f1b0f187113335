# For ros_gz_bridge. Each entry has a direction, because the default is both.
- {ros_topic_name: /clock, gz_topic_name: /clock, direction: GZ_TO_ROS,
   ros_type_name: rosgraph_msgs/msg/Clock, gz_type_name: gz.msgs.Clock}
- {ros_topic_name: /broker/msgs, gz_topic_name: /broker/msgs, direction: ROS_TO_GZ,
   ros_type_name: ros_gz_interfaces/msg/Dataframe, gz_type_name: gz.msgs.Dataframe, subscriber_queue: 200, publisher_queue: 200}

- {ros_topic_name: /alpha/cmd_vel, gz_topic_name: /model/alpha/cmd_vel, direction: ROS_TO_GZ,
   ros_type_name: geometry_msgs/msg/Twist, gz_type_name: gz.msgs.Twist}
- {ros_topic_name: /alpha/odom, gz_topic_name: /model/alpha/odometry, direction: GZ_TO_ROS,
   ros_type_name: nav_msgs/msg/Odometry, gz_type_name: gz.msgs.Odometry}
- {ros_topic_name: /tf, gz_topic_name: /model/alpha/tf, direction: GZ_TO_ROS,
   ros_type_name: tf2_msgs/msg/TFMessage, gz_type_name: gz.msgs.Pose_V}
- {ros_topic_name: /alpha/imu, gz_topic_name: /world/floor/model/alpha/link/base_link/sensor/imu/imu, direction: GZ_TO_ROS,
   ros_type_name: sensor_msgs/msg/Imu, gz_type_name: gz.msgs.IMU}
- {ros_topic_name: /alpha/truth, gz_topic_name: /alpha/truth, direction: GZ_TO_ROS,
   ros_type_name: nav_msgs/msg/Odometry, gz_type_name: gz.msgs.Odometry}
- {ros_topic_name: /alpha/rx, gz_topic_name: /alpha/rx, direction: GZ_TO_ROS,
   ros_type_name: ros_gz_interfaces/msg/Dataframe, gz_type_name: gz.msgs.Dataframe, subscriber_queue: 200, publisher_queue: 200}

- {ros_topic_name: /bravo/cmd_vel, gz_topic_name: /model/bravo/cmd_vel, direction: ROS_TO_GZ,
   ros_type_name: geometry_msgs/msg/Twist, gz_type_name: gz.msgs.Twist}
- {ros_topic_name: /bravo/odom, gz_topic_name: /model/bravo/odometry, direction: GZ_TO_ROS,
   ros_type_name: nav_msgs/msg/Odometry, gz_type_name: gz.msgs.Odometry}
- {ros_topic_name: /tf, gz_topic_name: /model/bravo/tf, direction: GZ_TO_ROS,
   ros_type_name: tf2_msgs/msg/TFMessage, gz_type_name: gz.msgs.Pose_V}
- {ros_topic_name: /bravo/imu, gz_topic_name: /world/floor/model/bravo/link/base_link/sensor/imu/imu, direction: GZ_TO_ROS,
   ros_type_name: sensor_msgs/msg/Imu, gz_type_name: gz.msgs.IMU}
- {ros_topic_name: /bravo/truth, gz_topic_name: /bravo/truth, direction: GZ_TO_ROS,
   ros_type_name: nav_msgs/msg/Odometry, gz_type_name: gz.msgs.Odometry}
- {ros_topic_name: /bravo/rx, gz_topic_name: /bravo/rx, direction: GZ_TO_ROS,
   ros_type_name: ros_gz_interfaces/msg/Dataframe, gz_type_name: gz.msgs.Dataframe, subscriber_queue: 200, publisher_queue: 200}

- {ros_topic_name: /charlie/cmd_vel, gz_topic_name: /model/charlie/cmd_vel, direction: ROS_TO_GZ,
   ros_type_name: geometry_msgs/msg/Twist, gz_type_name: gz.msgs.Twist}
- {ros_topic_name: /charlie/odom, gz_topic_name: /model/charlie/odometry, direction: GZ_TO_ROS,
   ros_type_name: nav_msgs/msg/Odometry, gz_type_name: gz.msgs.Odometry}
- {ros_topic_name: /tf, gz_topic_name: /model/charlie/tf, direction: GZ_TO_ROS,
   ros_type_name: tf2_msgs/msg/TFMessage, gz_type_name: gz.msgs.Pose_V}
- {ros_topic_name: /charlie/imu, gz_topic_name: /world/floor/model/charlie/link/base_link/sensor/imu/imu, direction: GZ_TO_ROS,
   ros_type_name: sensor_msgs/msg/Imu, gz_type_name: gz.msgs.IMU}
- {ros_topic_name: /charlie/truth, gz_topic_name: /charlie/truth, direction: GZ_TO_ROS,
   ros_type_name: nav_msgs/msg/Odometry, gz_type_name: gz.msgs.Odometry}
- {ros_topic_name: /charlie/rx, gz_topic_name: /charlie/rx, direction: GZ_TO_ROS,
   ros_type_name: ros_gz_interfaces/msg/Dataframe, gz_type_name: gz.msgs.Dataframe, subscriber_queue: 200, publisher_queue: 200}
