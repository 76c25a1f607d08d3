# What the tracker wants looked at in the cameras' next pictures. Used between the nodes only.
std_msgs/Header header  # the stamp for which the centres hold, and the room's frame
Look[] looks            # those that are new at this stamp
