"""Between ROS messages and measurements, for rclpy's classes and rosbags' alike.

Start at `robot` for reading, and at `composing` for writing.
"""
