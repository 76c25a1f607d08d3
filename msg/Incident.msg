# Something that a person must attend to. Its times are the wall clock's, also under use_sim_time.
string FALL=fall
string BLIND=blind
string TEST=test

string id                          # stays the same through restarts
string room                        # the room's name
string kind                        # one of the constants above
string identity                    # a name, "unknown" for a stranger, or empty while undecided
uint32 target_id                   # on the targets topic; 0 if nobody there is known to be them
float64 x                          # where on the floor plan [m]
float64 y                          # [m]
string detail                      # the place of a fall in words, or why the room is blind
bool in_sight                      # seen on the floor now, and not only remembered there
builtin_interfaces/Time opened     # when it was raised, or the room went blind
builtin_interfaces/Time last_seen  # on the floor; while in sight, it may be 10 s behind
builtin_interfaces/Time ended      # when they got up, or the room could see again; zero until then
