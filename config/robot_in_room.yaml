# A robot in a room with fixed cameras. They see bodies and falls; the robot adds close views of faces.
# TF must link `room` to the robot. `facetrack calibrate align` adds that link to this file.
frame: room
bounds: {min: [0, 0, 0], max: [6, 5, 2.2]}
exits:
  - {min: [0, 2], max: [0.6, 3]}
rest_zones:
  - {min: [4, 0], max: [6, 1]}
cameras:
  door:
    topic: /door/image_raw
    pose: {translation: [0.2, 0.2, 2.3], rotation: [0.757, -0.376, 0.244, -0.475]}
  window:
    topic: /window/image_raw
    pose: {translation: [5.8, 4.8, 2.3], rotation: [0.349, 0.780, -0.473, -0.215]}
  corner:
    topic: /corner/image_raw
    pose: {translation: [5.8, 0.2, 2.3], rotation: [0.767, 0.372, -0.236, -0.467]}
  head:
    topic: /head/image_raw
    moving: true
    host: robot                             # its pictures stay on the robot: start it there with host:=robot
