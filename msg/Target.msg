# One person.
string UNKNOWN=unknown
string STANDING=standing
string SITTING=sitting
string LYING=lying
string FALLEN=fallen

uint32 id  # from 1; never reused while the graph runs

# The head's centre, with x out of the face and z up [m]. Only the position's and the yaw's
# covariance are estimated [m^2, rad^2]; roll and pitch are zero, with a large variance.
geometry_msgs/PoseWithCovariance pose

geometry_msgs/Twist twist     # the head's linear velocity in the header's frame [m/s]; angular is zero
float32 reliability           # [0 to 1]
bool reliable                 # confirmed as a person; always true on the targets topic
string posture                # one of the constants above; lying means on furniture
bool mobile                   # moving about, not staying in place
string identity               # a name, "unknown" for a stranger, or empty while undecided
float32 identity_probability  # [0 to 1]
float64[2] body_centre        # x, y of the body on the floor plan [m]
float32 body_radius_m         # of a circle about body_centre that holds the body [m]
uint32 contacts               # close encounters so far; after one, the id may have swapped [count]
