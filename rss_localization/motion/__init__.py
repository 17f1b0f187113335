"""What the IMU and odometry say about a move."""
