"""People in the terms of ROS4HRI (REP-155)."""
