"""rosbag2 without ROS, and without a dependency that a robot's apt lacks."""

from facetrack_ros.recordings.bags.contents import Message, Topic
from facetrack_ros.recordings.bags.reader import Bag, open_bag
from facetrack_ros.recordings.bags.writer import BagWriter

__all__ = ["Bag", "BagWriter", "Message", "Topic", "open_bag"]
