# One person's joints, from the last time that the pose model found them.
uint32 target_id                # as on the targets topic
builtin_interfaces/Time stamp   # of the pictures that they were found in
# In COCO's order: the nose, then left and right of eye, ear, shoulder, elbow, wrist, hip, knee and ankle [m].
# They are moved along with the head since that stamp.
geometry_msgs/Point[17] joints
float32[17] confidence          # 0 for a joint that was not placed [0 to 1]
float32 stature_m               # the person's height when standing, in any posture [m]
