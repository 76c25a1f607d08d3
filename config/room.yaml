# A room with fixed cameras. Copy it, and check your copy with `facetrack check`.
# Metres, z up, the floor at z = 0. Paths are relative to this file.
name: Living room                           # in alarms, and on the live page
# frame_prefix: living_room                 # in a home with several rooms
frame: room                                 # the TF frame that results are given in
bounds: {min: [0, 0, 0], max: [6, 5, 2.2]}
exits:                                      # people come and go here without being reported lost
  - {min: [0, 2], max: [0.6, 3]}
rest_zones:                                 # lying on a bed or sofa is no fall
  - {min: [4, 0], max: [6, 1]}
cameras:
  # Each has a driver of its own. The lens comes from the CameraInfo beside the topic, and the pose from
  # TF for the image's frame_id, or from `pose` if TF has none.
  door:
    topic: /door/image_raw
    pose: {translation: [0.2, 0.2, 2.3], rotation: [0.757, -0.376, 0.244, -0.475]}
    # background: door_empty.mp4            # a few seconds of the empty room make for a quicker start
  window:
    topic: /window/image_raw/compressed
    pose: {translation: [5.8, 4.8, 2.3], rotation: [0.349, 0.780, -0.473, -0.215]}
  # A camera with no driver is read by our camera node, here on another machine.
  # ceiling:
  #   source: /dev/video0                   # or a stream's URL, a video or a folder of pictures
  #   camera_info: ceiling.yaml
  #   pose: {translation: [3, 2.5, 2.6], rotation: [1, 0, 0, 0]}
  #   host: ceiling_pi                      # run `facetrack room room.yaml --host ceiling_pi` there
