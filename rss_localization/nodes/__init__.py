"""The ROS 2 nodes: the only place that imports rclpy.

Each `*_node` module is an executable, with its parts in the subfolders. Start at `tracker_node`.
"""

from rss_localization.threads import use_one_blas_thread

use_one_blas_thread()
