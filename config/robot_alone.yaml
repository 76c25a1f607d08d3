# A robot with one camera and no fixed ones. It sees a fall only where it is looking.
frame: map                                  # any frame that stands still; odom does without a map
bounds: {min: [-10, -10, 0], max: [10, 10, 2.2]}
cameras:
  head:
    topic: /head/image_raw                  # with /head/camera_info, and TF from `map` to its frame_id
    moving: true                            # placed by TF at each image's stamp
