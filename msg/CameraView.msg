# A camera as it was when a picture was taken, from its CameraInfo and TF.
string name              # its key in the room file
uint32 width             # of the picture that the intrinsics describe [px]
uint32 height            # [px]
float64 fx               # focal length [px]
float64 fy               # focal length [px]
float64 cx               # principal point [px]
float64 cy               # principal point [px]
string distortion_model  # plumb_bob, rational_polynomial or equidistant
float64[] d              # distortion coefficients, in the order of sensor_msgs/CameraInfo [unitless]
geometry_msgs/Pose pose  # the optical frame in the room [m]
bool moving              # carried by a robot, so it gives faces only
