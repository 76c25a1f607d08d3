# One face in one picture. Angles are as seen from the camera.
Box box                  # [px]
float32 score            # the detector's confidence [0 to 1]
uint32 multiplicity      # raw detections in the group [count]
float32[<=10] landmarks  # x, y of the eyes, nose and mouth corners, or empty [px]
bool has_yaw             # whether yaw_deg was estimated
float32 yaw_deg          # positive with the nose toward the picture's left [deg]
bool has_pitch           # whether pitch_deg was estimated
float32 pitch_deg        # positive upward [deg]
bool has_roll            # whether roll_deg was estimated
float32 roll_deg         # positive clockwise in the picture [deg]
uint8[] chip             # the upright 112x112 face; empty unless recognition asked for it [JPEG bytes]
uint32 target_id         # whose head this is, or 0
float32 solidity         # -1 framed like a picture or a screen, 1 a body below it, 0 cannot tell [-1 to 1]
