# Everyone on the targets topic, at the same instant.
std_msgs/Header header  # the pictures' stamp, and the room's frame
BodyState[] bodies      # one for each target
