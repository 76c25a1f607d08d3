# Whether a fall would be noticed. It is sent every second, so silence means that it would not.
string WATCHING=watching
string DEGRADED=degraded
string BLIND=blind

std_msgs/Header header  # by the wall clock, and the room's frame
string room             # the room's name
string state            # one of the constants above
string reason           # empty while watching
uint32 people           # how many are tracked [count]
bool is_replay          # a recording is playing, and its incidents are not kept
