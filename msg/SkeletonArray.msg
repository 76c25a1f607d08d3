# The joints of everyone who has been seen lately by two fixed cameras.
std_msgs/Header header  # the stamp of the targets that they belong to, and the room's frame
Skeleton[] skeletons    # empty without the pose model
