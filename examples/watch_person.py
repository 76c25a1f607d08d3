"""Turns a robot's head toward a named person, and when anyone falls, calls for help and drives to them.

python3 watch_person.py --ros-args -p name:=Ada -p "head:=[1.0, 2.0, 1.2]"
"""

import math

import rclpy
from facetrack_ros.msg import Incident, IncidentArray, PersonEvent, TargetArray
from facetrack_ros.srv import Approach
from geometry_msgs.msg import PoseStamped
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.task import Future
from std_msgs.msg import Float64MultiArray, String


class WatchPerson(Node):
    def __init__(self) -> None:
        super().__init__("watch_person")
        self._name = self.declare_parameter("name", "Ada").value
        # Where the neck is in the room, and which way it faces at zero pan. A robot that drives asks TF.
        self._head = self.declare_parameter("head", [0.0, 0.0, 1.2]).value
        self._heading = self.declare_parameter("heading", 0.0).value
        self._fallen: set[int] = set()
        self._neck = self.create_publisher(Float64MultiArray, "head_controller/commands", 1)
        # Transient-local, to hear of a fall from before this node started, and to pass it on likewise.
        history = QoSProfile(depth=200, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._alarm = self.create_publisher(String, "alarm", history)
        self.create_subscription(PersonEvent, "/facetrack/events", self._on_event, history)
        self.create_subscription(TargetArray, "/facetrack/targets", self._on_targets, 1)
        self._waiting: list[Incident] = []
        self._attended: set[str] = set()
        self._goals = self.create_publisher(PoseStamped, "goal_pose", 1)  # Nav2 listens here
        self._approach = self.create_client(Approach, "/facetrack/approach")
        self.create_subscription(IncidentArray, "/facetrack/incidents", self._on_incidents, history)
        self.create_timer(1.0, self._ask_the_way)  # someone may be in it, so ask until there is one

    def _on_incidents(self, message: IncidentArray) -> None:
        falls = (each for each in message.incidents if each.kind == Incident.FALL)
        self._waiting = [each for each in falls if each.target_id and not each.ended.sec]

    def _ask_the_way(self) -> None:
        incident = next((each for each in self._waiting if each.id not in self._attended), None)
        if incident and self._approach.service_is_ready() and self._goals.get_subscription_count():
            future = self._approach.call_async(Approach.Request(target_id=incident.target_id))
            future.add_done_callback(lambda done: self._go(incident, done))

    def _go(self, incident: Incident, done: Future) -> None:
        if done.result().success and incident.id not in self._attended:
            self._attended.add(incident.id)
            self._goals.publish(done.result().pose)

    def _on_targets(self, message: TargetArray) -> None:
        fallen = [target for target in message.targets if target.id in self._fallen]
        named = [target for target in message.targets if target.identity == self._name]
        if fallen or named:
            at = (fallen or named)[0].pose.pose.position
            x, y, z = at.x - self._head[0], at.y - self._head[1], at.z - self._head[2]
            pan = math.remainder(math.atan2(y, x) - self._heading, math.tau)
            self._neck.publish(Float64MultiArray(data=[pan, math.atan2(z, math.hypot(x, y))]))

    def _on_event(self, event: PersonEvent) -> None:
        who = "Someone" if event.identity in ("", "unknown") else event.identity
        where = f"at ({event.x:.1f}, {event.y:.1f})"
        if event.kind == PersonEvent.FALL:
            self._fallen.add(event.id)
            self._alarm.publish(String(data=f"{who} has fallen {where}."))
        elif event.id in self._fallen:  # only "recover" means that they are up
            self._fallen.remove(event.id)
            news = "is up again" if event.kind == PersonEvent.RECOVER else "fell, and is now out of sight"
            self._alarm.publish(String(data=f"{who} {news} {where}."))


def main() -> None:
    rclpy.init()
    try:
        rclpy.spin(WatchPerson())
    except (KeyboardInterrupt, ExternalShutdownException):
        rclpy.try_shutdown()


if __name__ == "__main__":
    main()
