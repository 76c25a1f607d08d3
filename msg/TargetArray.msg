# Everyone in the room at one instant.
std_msgs/Header header  # the newest picture's stamp, and the room's frame
Target[] targets        # empty when the room is
