"""The ROS 2 nodes: the only place that imports rclpy. Each `*_node` module is an executable."""

from rss_localization.threads import use_one_blas_thread

use_one_blas_thread()
