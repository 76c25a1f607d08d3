"""Prints a line of JSON for what the graph says, from inside a network namespace."""

import contextlib
import json

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from facetrack_ros.msg import Occupancy, TargetArray
from rclpy.executors import ExternalShutdownException

SUMMARIES = {
    "/facetrack/occupancy": (Occupancy, lambda message: list(message.cameras)),
    "/facetrack/targets": (TargetArray, lambda message: len(message.targets)),
    "/diagnostics": (DiagnosticArray, lambda message: [status.message for status in message.status]),
}


def printer(topic, summary):
    return lambda message: print(json.dumps([topic, summary(message)]), flush=True)


rclpy.init()
node = rclpy.create_node("listener")
for topic, (kind, summary) in SUMMARIES.items():
    node.create_subscription(kind, topic, printer(topic, summary), 10)
with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
    rclpy.spin(node)
