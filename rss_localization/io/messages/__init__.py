"""Reads ROS messages by their fields alone, so that topics and bags mean the same."""
