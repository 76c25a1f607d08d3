# Whose faces recognition wants to see next. No other face leaves a camera's host.
std_msgs/Header header  # the stamp of the targets it has just weighed, and the room's frame
uint32[] target_ids     # empty when every identity is settled
