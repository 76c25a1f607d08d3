"""`pip install` gives the library and the `facetrack` command with no ROS. colcon uses CMakeLists.txt."""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

manifest = ElementTree.parse(Path(__file__).with_name("package.xml"))

setup(
    name="facetrack_ros",
    version=manifest.findtext("version"),
    description=manifest.findtext("description"),
    license=manifest.findtext("license"),
    packages=find_packages(include=["facetrack_ros", "facetrack_ros.*"]),
    package_data={"facetrack_ros.web": ["page/*"], "facetrack_ros.nodes.runtime": ["*.xml"]},
    python_requires=">=3.10",
    install_requires=[
        # The pose model's runtime. Elsewhere it has no wheel, and tracking goes on without it.
        "ai-edge-litert>=1.2; platform_machine in 'x86_64 aarch64 arm64' and platform_system == 'Linux'",
        "av>=17",
        "lz4>=4",
        "mcap>=1.2",
        "numba>=0.59",
        "numpy>=1.26",
        "onnx>=1.14",
        "opencv-python-headless>=4.6,<5",
        "pillow>=9",
        "pyyaml>=6",
        "rosbags>=0.11",
        "scipy>=1.11",
        "tqdm>=4.60",
        "zstandard>=0.19",
    ],
    extras_require={"onnx": []},  # which 0.1.0 offered
    entry_points={"console_scripts": ["facetrack = facetrack_ros.cli.main:main"]},
)
