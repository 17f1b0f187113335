# The parameters that most robots touch, at their defaults. docs/settings.md lists them all.
/**/mapper_node:
  ros__parameters:
    output: site.npz
    map_frame: map
    odom_frame: odom
    base_frame: base_link
    publish_tf: true
    motion: auto
    range_noise: 1.0
