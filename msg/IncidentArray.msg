# The incidents of one room that nobody has acknowledged.
std_msgs/Header header  # when the list last changed, and the room's frame
Incident[] incidents    # oldest first
