# Something that happened to a person. "lost" means that someone fallen, or away from every exit, can no
# longer be seen: it is never a recovery.
string ENTER=enter
string LEAVE=leave
string FALL=fall
string RECOVER=recover
string LOST=lost

std_msgs/Header header  # when the event was raised, and the room's frame
uint32 id               # the target's
string kind             # one of the constants above
string identity         # a name, "unknown" for a stranger, or empty while undecided
float64 x               # where on the floor plan [m]
float64 y               # [m]
