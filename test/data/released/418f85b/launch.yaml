demo.launch.py:
  required: []
  scenario: {default: warehouse}
  speed: {default: '4'}
  output: {default: ''}
gazebo.launch.py:
  required: []
  radio: {default: rfcomms}
  site: {default: ''}
  team: {default: 'false'}
  gui: {default: 'true'}
localization.launch.py:
  required: []
  site: {default: ''}
  map: {default: ''}
  params_file: {default: ''}
  namespace: {default: ''}
  use_sim_time: {default: 'false'}
  autostart: {default: 'true'}
  use_respawn: {default: 'False'}
  log_level: {default: info}
  use_composition: {default: 'False'}
  use_intra_process_comms: {default: 'False'}
  container_name: {default: nav2_container}
  rssi_topic: {default: rssi}
  ranges_topic: {default: ranges}
  imu_topic: {default: imu}
  odom_topic: {default: odom}
mapping.launch.py:
  required: []
  output: {default: ''}
  site: {default: ''}
  start: {default: ''}
  report: {default: ''}
  recording: {default: ''}
  height: {default: ''}
  motion: {default: ''}
  map_frame: {default: ''}
  odom_frame: {default: ''}
  base_frame: {default: ''}
  publish_tf: {default: ''}
  params_file: {}
  use_sim_time: {default: ''}
  rssi_topic: {default: rssi}
  ranges_topic: {default: ranges}
  imu_topic: {default: imu}
  odom_topic: {default: odom}
  namespace: {default: ''}
replay.launch.py:
  required: []
  site: {default: ''}
  height: {default: ''}
  filter: {default: ''}
  motion: {default: ''}
  map_frame: {default: ''}
  odom_frame: {default: ''}
  base_frame: {default: ''}
  params_file: {}
  use_sim_time: {default: 'true'}
  rssi_topic: {default: rssi}
  ranges_topic: {default: ranges}
  imu_topic: {default: imu}
  odom_topic: {default: odom}
  namespace: {default: ''}
  bag: {default: ''}
  rate: {default: '1.0'}
  loop: {default: 'false'}
team.launch.py:
  required: []
  site: {default: ''}
  height: {default: ''}
  filter: {default: ''}
  motion: {default: ''}
  map_frame: {default: ''}
  member: {default: ''}
  range_noise: {default: ''}
  publish_tf: {default: ''}
  params_file: {}
  use_sim_time: {default: ''}
  rssi_topic: {default: rssi}
  ranges_topic: {default: ranges}
  imu_topic: {default: imu}
  odom_topic: {default: odom}
  robots: {default: ''}
tracker.launch.py:
  required: []
  site: {default: ''}
  height: {default: ''}
  filter: {default: ''}
  motion: {default: ''}
  map_frame: {default: ''}
  odom_frame: {default: ''}
  base_frame: {default: ''}
  publish_tf: {default: ''}
  autostart: {default: ''}
  params_file: {}
  use_sim_time: {default: ''}
  rssi_topic: {default: rssi}
  ranges_topic: {default: ranges}
  imu_topic: {default: imu}
  odom_topic: {default: odom}
  namespace: {default: ''}
