# Who one target is, on the evidence so far.
std_msgs/Header header        # the newest picture's stamp, and the room's frame
uint32 target_id              # whom this is about
string[] names                # the likeliest few enrolled people, best first
float64[] probabilities       # one for each name [0 to 1]
float64 stranger_probability  # of being nobody in the gallery [0 to 1]
uint32 frames_used            # faces weighed [count]
bool decided                  # whether one answer reached the confidence asked for
string identity               # a name, "unknown" for a stranger, or empty while undecided
float64 identity_probability  # [0 to 1]
