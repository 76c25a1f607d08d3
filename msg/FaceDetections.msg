# The faces in one picture of one camera.
std_msgs/Header header  # the picture's stamp, and the room's frame, in which the camera's pose is given
CameraView camera       # the camera at that stamp
Face[] faces            # what the detector found
Box[] regions           # where it looked [px]
