# A small picture of what differs from one camera's background.
string OK=ok
string FLOODED=flooded
string COVERED=covered
string FROZEN=frozen

std_msgs/Header header  # the picture's stamp, and the room's frame, in which the camera's pose is given
CameraView camera       # the camera at that stamp, scaled to the mask's size
string state            # one of the constants above; only an ok mask is evidence
uint8[] labels          # a byte a pixel, by rows: background, undecided or a coarse colour [zlib bytes]
