# The room that one person takes up, and how they are turned.
uint32 target_id                 # as on the targets topic
geometry_msgs/Polygon footprint  # convex and counter-clockwise, on the floor [m]
float32 heading                  # about z: the way the chest faces, or of someone lying, from feet to head [rad]
float32 heading_variance         # [rad^2]
float32 head_pitch               # positive upward; zero while no large face shows [rad]
float32 head_roll                # positive toward their right shoulder; likewise [rad]
float32 fall_confidence          # that they are on the floor; zero unless they seem to be [0 to 1]
