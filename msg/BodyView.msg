# One camera's answer to a look. Used between the nodes only.
std_msgs/Header header  # the picture's stamp, and the room's frame
CameraView camera       # the camera at that stamp
uint32 look             # the number of the look
float32[34] pixels      # x and y of each joint, in the order of Skeleton [px]
float32[17] scores      # [0 to 1]
float32[6] outfit       # brightness and two hues of the shirt, then the trousers [log ratios]
bool[2] outfit_seen     # whether each of those garments showed
bool has_model          # false where the camera's host runs no pose model
