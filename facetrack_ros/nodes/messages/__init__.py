"""The stages' data as ROS messages and back. Every number is cast, and none is NaN."""
