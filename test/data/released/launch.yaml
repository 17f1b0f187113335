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
  namespace: {default: ''}
  use_sim_time: {default: 'true'}
  rssi_topic: {default: rssi}
  ranges_topic: {default: ranges}
  imu_topic: {default: imu}
  odom_topic: {default: odom}
  bag: {default: ''}
  rate: {default: '1.0'}
team.launch.py:
  required: []
  site: {default: ''}
  member: {default: ''}
  height: {default: ''}
  filter: {default: ''}
  motion: {default: ''}
  range_noise: {default: ''}
  map_frame: {default: ''}
  publish_tf: {default: ''}
  params_file: {}
  robots: {default: ''}
  use_sim_time: {default: ''}
  rssi_topic: {default: rssi}
  ranges_topic: {default: ranges}
  imu_topic: {default: imu}
  odom_topic: {default: odom}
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
  namespace: {default: ''}
  use_sim_time: {default: ''}
  rssi_topic: {default: rssi}
  ranges_topic: {default: ranges}
  imu_topic: {default: imu}
  odom_topic: {default: odom}
