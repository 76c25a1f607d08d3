"""The largest inputs accepted. Past them the answer is a quick refusal, not a swapping machine."""

from facetrack_ros.common.errors import InputError

MOST_CAMERAS = 32
MOST_DELAY_S = 5.0
MOST_RATE_HZ = 240.0
MOST_ZONES = 100
MOST_WALK_S = 180.0
MOST_IMAGE_SIDE_PX = 8192
MOST_IMAGE_PIXELS = 8192 * 4320
MOST_PHOTO_PIXELS = 80_000_000
MOST_ROOM_SIDE_M = 100.0
MOST_ROOM_HEIGHT_M = 10.0
MOST_YAML_BYTES = 256 * 1024
MOST_YAML_DEPTH = 20
MOST_YAML_VALUES = 20_000
MOST_CSV_BYTES = 256 * 1024 * 1024


def check_image_size(width: int, height: int) -> None:
    """Refuse a camera picture that is empty or too large."""
    if min(width, height) <= 0:
        raise InputError(f"The image is {width}x{height}, so it holds no picture. Check the camera's driver.")
    if max(width, height) > MOST_IMAGE_SIDE_PX or width * height > MOST_IMAGE_PIXELS:
        raise InputError(
            f"The image is {width}x{height}, past the limit of {MOST_IMAGE_SIDE_PX} px a side and "
            f"{MOST_IMAGE_PIXELS // 10**6} megapixels. Use a lower resolution."
        )
