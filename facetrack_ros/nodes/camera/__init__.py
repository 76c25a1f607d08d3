"""The camera node's machinery: feeds, playback, and calibration from CameraInfo and TF."""
