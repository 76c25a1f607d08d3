# What to add to Nav2's parameters so that it keeps clear of people. See docs/navigation.md.
# Checked against Nav2's source for Jazzy, but never run.

# Start it with `ros2 run nav2_map_server costmap_filter_info_server`, and list it with a lifecycle manager.
costmap_filter_info_server:
  ros__parameters:
    type: 0  # keep-out
    filter_info_topic: /people_filter_info
    mask_topic: /facetrack/keepout_mask
    base: 0.0
    multiplier: 1.0

global_costmap:
  global_costmap:
    ros__parameters:
      filters: [people]
      people:
        plugin: nav2_costmap_2d::KeepoutFilter
        filter_info_topic: /people_filter_info
        override_lethal_cost: true  # so that the robot can move away from someone who has stepped up to it

local_costmap:
  local_costmap:
    ros__parameters:
      filters: [people]
      people:
        plugin: nav2_costmap_2d::KeepoutFilter
        filter_info_topic: /people_filter_info
        override_lethal_cost: true

# The monitor stops the robot when a source falls silent, and so also while facetrack is down.
collision_monitor:
  ros__parameters:
    observation_sources: [scan, people]  # keep the ones that you have
    people:
      type: pointcloud
      topic: /facetrack/people_cloud
      min_height: 0.05
      max_height: 0.5
