"""The ROS 2 graph: thin nodes round the stages, and what starts and joins them."""
