# tracker_node in place of AMCL, under nav2's lifecycle manager. See docs/integration.md.
/**/tracker_node:
  ros__parameters:
    autostart: false  # the manager configures and activates it
    base_frame: base_link  # AMCL's base_frame_id; base_footprint on many robots

/**/lifecycle_manager_localization:
  ros__parameters:
    autostart: true
    node_names: [map_server, tracker_node]
    bond_timeout: 0.0  # tracker_node keeps no bond
