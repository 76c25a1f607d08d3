from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facetrack_ros.common.errors import InputError
from facetrack_ros.recordings.ros_images import ENCODINGS, decode_image, lens_for

ROWS, COLUMNS = np.mgrid[:48, :410]
PICTURE = np.dstack([40 + COLUMNS // 4, 200 - 2 * ROWS, 220 - COLUMNS // 3]).astype(np.uint8)
GREY = cv2.cvtColor(PICTURE, cv2.COLOR_BGR2GRAY)


def raw(encoding, pixels, padding=0, big=False):
    rows = np.ascontiguousarray(pixels, pixels.dtype.newbyteorder(">" if big else "<"))
    rows = np.pad(rows.reshape(len(rows), -1).view(np.uint8), ((0, 0), (0, padding)), constant_values=255)
    height, width = pixels.shape[:2]
    return SimpleNamespace(
        encoding=encoding,
        width=width,
        height=height,
        step=rows.shape[1],
        is_bigendian=big,
        data=rows.tobytes(),
    )


def mosaic(pattern):
    channels = np.array(["bgr".index(letter) for letter in pattern]).reshape(2, 2)
    return PICTURE[ROWS, COLUMNS, channels[ROWS % 2, COLUMNS % 2]]


def packed_yuv(luma_first):
    blue, green, red = PICTURE.astype(float).transpose(2, 0, 1)
    y = 16 + 0.257 * red + 0.504 * green + 0.098 * blue
    u, v = 128 - 0.148 * red - 0.291 * green + 0.439 * blue, 128 + 0.439 * red - 0.368 * green - 0.071 * blue
    chroma = np.where(COLUMNS % 2, v, u)
    return np.dstack([y, chroma] if luma_first else [chroma, y]).round().astype(np.uint8)


def planar(encoding, padding=0):
    luma, (u, v) = packed_yuv(True)[..., 0], (packed_yuv(True)[:, first::2, 1] for first in (0, 1))
    pairs = np.dstack([v, u] if encoding == "nv21" else [u, v])
    pairs = pairs.repeat(2, axis=1) if encoding == "nv24" else pairs[::2]
    pads = (padding, 2 * padding if encoding == "nv24" else padding)
    planes = (
        np.pad(each.reshape(len(each), -1), ((0, 0), (0, pad)))
        for each, pad in zip((luma, pairs), pads, strict=True)
    )
    return changed(raw(encoding, luma, padding), data=b"".join(each.tobytes() for each in planes))


def compressed(form, suffix=".jpg", picture=PICTURE):
    return SimpleNamespace(format=form, data=cv2.imencode(suffix, picture)[1].tobytes())


COLOUR_FORMS = {
    "bgr8": PICTURE,
    "8UC3": PICTURE,
    "rgb8": PICTURE[..., ::-1],
    "rgb16": PICTURE[..., ::-1].astype(np.uint16) * 256 + 77,
    "bgra8": np.dstack([PICTURE, GREY]),
    "rgba8": np.dstack([PICTURE[..., ::-1], GREY]),
    "yuv422": packed_yuv(False),
    "uyvy": packed_yuv(False),
    "yuv422_yuy2": packed_yuv(True),
    "yuyv": packed_yuv(True),
    **{f"bayer_{pattern}8": mosaic(pattern) for pattern in ("rggb", "bggr", "gbrg", "grbg")},
}
GREY_FORMS = {"mono8": GREY, "8UC1": GREY, "mono16": GREY.astype(np.uint16) * 256 + 77}


@pytest.mark.parametrize("padding,big", [(0, False), (18, False), (7, True)])
@pytest.mark.parametrize("encoding", [*COLOUR_FORMS, *GREY_FORMS])
def test_every_encoding_gives_the_same_picture(encoding, padding, big):
    decoded = decode_image(raw(encoding, (COLOUR_FORMS | GREY_FORMS)[encoding], padding, big))
    expected = PICTURE if encoding in COLOUR_FORMS else np.dstack([GREY] * 3)
    assert decoded.dtype == np.uint8 and decoded.flags.c_contiguous
    assert cv2.absdiff(decoded, expected).max() <= 3


@pytest.mark.parametrize("padding", [0, 6])
@pytest.mark.parametrize("encoding", ["nv12", "nv21", "nv24"])
def test_planes_of_brightness_and_colour_give_the_same_picture(encoding, padding):
    assert cv2.absdiff(decode_image(planar(encoding, padding)), PICTURE).max() <= 4


def test_a_step_may_cover_both_planes():
    assert cv2.absdiff(decode_image(changed(planar("nv12"), step=615)), PICTURE).max() <= 4


def test_a_picture_compressed_in_rgb_order_is_not_swapped():
    assert (
        decode_image(compressed("rgb8; png compressed rgb8", ".png", PICTURE[..., ::-1])) == PICTURE
    ).all()


@pytest.mark.parametrize("encoding", ["bgr8", "rgb8", "bgra8", "rgba8", "mono8"])
def test_our_decoder_agrees_with_cv_bridge(encoding):
    bridge = pytest.importorskip("cv_bridge").CvBridge()
    message = raw(encoding, (COLOUR_FORMS | GREY_FORMS)[encoding])
    assert (decode_image(message) == bridge.imgmsg_to_cv2(message, "bgr8")).all()


def test_cv_bridge_reads_an_encoding_that_we_lack():
    pytest.importorskip("cv_bridge")
    assert "32fc3" not in ENCODINGS
    assert (decode_image(raw("32FC3", PICTURE.astype(np.float32) / 255)) == PICTURE).all()


def test_plain_bgr_is_not_copied():
    message = raw("bgr8", PICTURE)
    assert np.shares_memory(decode_image(message), np.frombuffer(message.data, np.uint8))


@pytest.mark.parametrize("suffix", [".jpg", ".png"])
@pytest.mark.parametrize("form", ["", "jpeg", "png", "rgb8; jpeg compressed bgr8", "bayer_rggb8; jpeg"])
def test_a_compressed_picture_decodes_whatever_its_format_says(form, suffix):
    assert cv2.absdiff(decode_image(compressed(form, suffix)), PICTURE).mean() < 2


@pytest.mark.parametrize("option", [cv2.IMWRITE_JPEG_PROGRESSIVE, cv2.IMWRITE_JPEG_RST_INTERVAL])
def test_a_jpeg_may_be_progressive_or_have_restarts_and_padding(option):
    data = cv2.imencode(".jpg", PICTURE, [option, 1])[1].tobytes() + bytes(100)
    assert cv2.absdiff(decode_image(SimpleNamespace(format="jpeg", data=data)), PICTURE).mean() < 2


def test_a_jpeg_with_noise_in_its_middle_is_refused():
    data = compressed("jpeg").data
    data = data[:-1200] + np.random.default_rng(0).bytes(1000) + data[-200:]
    with pytest.raises(InputError, match="corrupt"):
        decode_image(SimpleNamespace(format="jpeg", data=data))


def changed(message, **fields):
    return SimpleNamespace(**vars(message) | fields)


@pytest.mark.parametrize(
    "message,cause",
    [
        (raw("16UC1", GREY.astype(np.uint16)), "depth"),
        (raw("32FC1", GREY.astype(np.float32)), "depth"),
        (compressed("16UC1; compressedDepth png", ".png"), "depth"),
        (raw("y210", PICTURE), "y210"),
        (raw("nv12", GREY), "truncated"),
        (raw("h264", GREY), "H264 video"),
        (changed(compressed("h264"), data=b"\0\0\0\1gB"), "H264 video"),
        (changed(raw("bgr8", PICTURE), height=0), "no picture"),
        (changed(raw("bgr8", PICTURE), data=bytes(1000)), "truncated"),
        (changed(raw("bgr8", PICTURE), step=100), "truncated"),
        (changed(raw("bgr8", PICTURE), width=60000, height=60000), "limit"),
        (compressed("png", ".png", np.zeros((2, 9000), np.uint8)), "limit"),
        (changed(compressed("jpeg"), data=compressed("jpeg").data[:-300]), "truncated"),
        (changed(compressed("jpeg"), data=b""), "damaged"),
        (changed(compressed("jpeg"), data=b"not a picture"), "damaged"),
    ],
)
def test_an_unusable_image_is_refused_with_its_cause(message, cause):
    with pytest.raises(InputError, match=cause):
        decode_image(message)


@given(
    st.sampled_from(sorted(ENCODINGS)), *[st.integers(0, 6)] * 2, st.integers(0, 50), st.binary(max_size=300)
)
def test_any_mix_of_sizes_gives_a_picture_or_a_message(encoding, width, height, step, data):
    message = SimpleNamespace(
        encoding=encoding, width=width, height=height, step=step, is_bigendian=0, data=data
    )
    try:
        assert decode_image(message).shape == (height, width, 3)
    except InputError as error:
        assert str(error)


def info(**fields):
    base = SimpleNamespace(
        width=640,
        height=480,
        k=np.array([500.0, 0, 319.5, 0, 500, 239.5, 0, 0, 1]),
        p=np.array([450.0, 0, 319.5, 0, 0, 450, 239.5, 0, 0, 0, 1, 0]),
        d=[-0.2, 0.05, 0, 0, 0],
        distortion_model="plumb_bob",
        binning_x=0,
        binning_y=0,
        roi=SimpleNamespace(x_offset=0, y_offset=0, width=0, height=0),
    )
    return changed(base, **fields)


def test_a_calibration_for_another_resolution_is_rescaled():
    lens = lens_for(info(), 320, 240)
    assert (lens.fx, lens.cx, lens.coefficients[0]) == (250, 159.5, -0.2)


def test_a_calibration_for_another_shape_is_refused():
    with pytest.raises(InputError, match="another shape"):
        lens_for(info(), 640, 360)


def test_binning_and_a_region_of_interest_move_the_centre():
    roi = SimpleNamespace(x_offset=120, y_offset=40, width=400, height=400)
    lens = lens_for(info(roi=roi, binning_x=2, binning_y=1), 200, 400)
    assert (lens.fx, lens.fy, lens.cx, lens.cy) == (250, 500, 99.5, 199.5)


def test_p_stands_in_for_a_zero_k():
    assert lens_for(info(k=np.zeros(9)), 640, 480).fx == 450
    with pytest.raises(InputError, match="Calibrate"):
        lens_for(info(k=np.zeros(9), p=np.zeros(12)), 640, 480)


def test_a_rectified_picture_follows_p_without_distortion():
    lens = lens_for(info(), 640, 480, rectified=True)
    assert (lens.fx, lens.coefficients) == (450, ())
