"""What every node is: a lifecycle node with a worker thread, settings as parameters, and a diagnostic."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any, ClassVar

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rcl_interfaces.msg import SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn
from rclpy.parameter import Parameter

from facetrack_ros.common.errors import InputError
from facetrack_ros.networks.weights import losses
from facetrack_ros.nodes.messages.topics import Topic
from facetrack_ros.nodes.runtime import diagnostics
from facetrack_ros.nodes.runtime.executors import SUBSCRIPTION_OPTIONS
from facetrack_ros.nodes.runtime.feedback import Feedback
from facetrack_ros.nodes.runtime.graph import NAMESPACE, Graph, namespace_of
from facetrack_ros.nodes.runtime.intra_process import Bus, Outlet
from facetrack_ros.nodes.runtime.ros_parameters import declare_settings, near_misses, set_changed
from facetrack_ros.nodes.runtime.worker import Worker
from facetrack_ros.parameter_file import settings_by_host
from facetrack_ros.recordings.topics import ros_name

DIAGNOSE_EVERY_S = 1.0
STUCK_AFTER_S = 15.0
OVERLOAD = "Frames are being dropped: this machine cannot keep up. Lower the frame rate or the resolution."
SLOW_FALLBACK = (
    "Frames are being dropped, as the face detector's weights are missing and its stand-in is slow."
)


class Shared:
    """What the nodes of one process have in common."""

    def __init__(self, graph: Graph, process: str) -> None:
        self.graph, self.options, self._process = graph, graph.options, process
        # A mistake is refused at the start, while someone is there to read why. Later, the room goes on.
        self.is_forgiving = graph.options.unattended or graph.recall(f"{process}-started", False)
        self._room_changed_at = graph.recall(f"{process}-outdated", None)
        self.room = graph.options.load_room()
        self.cameras = [entry for entry in self.room.cameras if entry.host == graph.options.host]
        by_host, host = settings_by_host(graph.options.params), graph.options.host
        self.settings = by_host.get(ros_name(host) if host else "", by_host[""])
        self.bus, self.health, self.feedback = Bus(self.room.frame), diagnostics.Health(), Feedback()
        self.ended = threading.Event()
        self.failure: BaseException | None = None

    @property
    def is_outdated(self) -> bool:
        """Something has changed that a process reads only as it starts, such as the room file."""
        return self.graph.recall(f"{self._process}-outdated", self._room_changed_at) != self._room_changed_at

    def note_started(self) -> None:
        with suppress(InputError, OSError):
            self.graph.remember(f"{self._process}-started", True)

    def end(self, failure: BaseException | None = None) -> None:
        """Ends the process: with a failure, or else because the input is at its end."""
        if self.ended.is_set():
            return
        if failure is None:
            self.graph.remember("finished", True)
        self.failure = failure
        self.ended.set()


class StageNode(LifecycleNode):
    """`load` on configuring and `listen` on activating. The stage is touched by the worker alone."""

    KIND: ClassVar[str]
    STARVED: ClassVar[str]  # the cause and the remedy when nothing comes in
    FINISH_S: ClassVar[float] = 0.0  # how long the waiting jobs may go on after the node is stopped
    LONGEST_JOB_S: ClassVar[float] = STUCK_AFTER_S

    def __init__(self, shared: Shared) -> None:
        host = shared.options.host
        super().__init__(
            f"{self.KIND}_{ros_name(host)}" if host else self.KIND,
            namespace=namespace_of(shared.room),
            parameter_overrides=[Parameter("use_sim_time", value=True)]
            if shared.options.use_sim_time
            else [],
        )
        self.shared, self.room = shared, shared.room
        self.pulse = diagnostics.Pulse()
        self.settings: Any = getattr(shared.settings, self.KIND, None)
        if self.settings is not None:
            declare_settings(self, self.settings, lambda settings: setattr(self, "settings", settings))
        self._near_misses = near_misses(self)
        if self._near_misses and not shared.options.is_launched:
            raise InputError(self._near_misses[0])
        self.while_active = ExitStack()
        self._is_active = False
        self._diagnosed_at: float | None = None
        self._refusal: Exception | None = None
        self._outlets: list[Outlet] = []
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._steady = Clock(clock_type=ClockType.STEADY_TIME)  # a stopped /clock must not silence them
        self.create_timer(DIAGNOSE_EVERY_S, self._diagnose, clock=self._steady)
        service = self._service_change_state  # rclpy offers no hook before a transition
        service.callback = partial(self._change_state_if_possible, service.callback)

    @property
    def room_name(self) -> str:
        """Two rooms that differ only in their namespaces go by those."""
        namespace = self.get_namespace().strip("/").removeprefix(f"{NAMESPACE}/")
        return self.room.name or ("room" if namespace in ("", NAMESPACE) else namespace)

    @property
    def hangs(self) -> bool:
        """In a job, or in a timer or a service."""
        is_silent = time.monotonic() - (self._diagnosed_at or math.inf) > STUCK_AFTER_S
        return is_silent or (self._is_active and self.worker.busy_s > self.LONGEST_JOB_S)

    def load(self) -> None:
        """Build the stage and advertise."""

    def listen(self) -> None:
        """Subscribe, and start what runs by itself. `while_active` undoes it after the worker stops."""

    def diagnose(self) -> list[DiagnosticStatus]:
        """Report faults that only the passing of time shows, and give any statuses beyond the node's own."""
        return []

    def advertise(self, topic: Topic) -> Outlet:
        self._outlets.append(self.shared.bus.advertise(self, topic))
        return self._outlets[-1]

    def subscribe(self, topic: Topic, callback: Callable[[Any], object]) -> None:
        self.shared.bus.subscribe(self, topic, callback)

    def subscribe_directly(self, topic: Topic, callback: Callable[[Any], object], raw: bool = False) -> None:
        """For the messages themselves, from every publisher."""
        subscription = self.create_subscription(topic.type, topic.name, callback, topic.qos, raw=raw)
        self.while_active.callback(self.destroy_subscription, subscription)

    def every(self, period_s: float, callback: Callable[[], None]) -> None:
        """On the thread of the lifecycle transitions, where subscriptions may be made and destroyed."""
        self.while_active.callback(
            self.destroy_timer, self.create_timer(period_s, callback, clock=self._steady)
        )

    def create_subscription(self, *arguments: Any, **options: Any) -> Any:
        return super().create_subscription(*arguments, **options | SUBSCRIPTION_OPTIONS)

    def set_parameters_atomically(self, parameter_list: list[Parameter]) -> SetParametersResult:
        return set_changed(self, parameter_list, super().set_parameters_atomically)

    def now(self) -> float:
        return self.get_clock().now().nanoseconds / 1e9

    def report(self, camera: str | None, text: str, level: bytes = diagnostics.WARN) -> None:
        self.shared.health.report(self, camera, text, level)

    def report_drop(self, camera: str | None) -> None:
        """A frame was passed over for a newer one. Now and then that is no fault."""
        if self.shared.health.count_drop(camera or self.KIND):
            self.report(camera, SLOW_FALLBACK if "yunet" in losses else OVERLOAD)

    def require(self, outcome: TransitionCallbackReturn) -> None:
        """Raise whatever made a transition fail."""
        if outcome != TransitionCallbackReturn.SUCCESS:
            raise self._refusal or RuntimeError(f"{self.get_name()} could not start")

    def halt(self, timeout_s: float = 0.2) -> None:
        if self._is_active:
            self._is_active = False
            self.shared.bus.unsubscribe(self)
            self.worker.finish(self.FINISH_S)
            self.worker.stop(timeout_s)
            self.while_active.close()

    def destroy_node(self) -> None:
        """rclpy forgets the state machine, which keeps DDS running into the process's exit.

        That leaves DDS's shared memory behind, and may leave a lock held that other nodes are waiting for.
        """
        super().destroy_node()
        self._state_machine.destroy_when_not_in_use()

    def on_configure(self, state: Any) -> TransitionCallbackReturn:
        return self._attempt(self.load, undo=self._withdraw)

    def on_activate(self, state: Any) -> TransitionCallbackReturn:
        self.worker = Worker(self.KIND, self._run_job)
        self.pulse, self._is_active = diagnostics.Pulse(), True
        return self._attempt(self.listen, undo=self.halt)

    def on_deactivate(self, state: Any) -> TransitionCallbackReturn:
        self.halt(timeout_s=10.0)
        return TransitionCallbackReturn.SUCCESS

    def on_cleanup(self, state: Any) -> TransitionCallbackReturn:
        self._withdraw()
        return TransitionCallbackReturn.SUCCESS

    def on_shutdown(self, state: Any) -> TransitionCallbackReturn:
        self.on_deactivate(state)
        return self.on_cleanup(state)

    def _change_state_if_possible(self, change: Callable[[Any, Any], Any], request: Any, reply: Any) -> Any:
        """rclpy raises at a transition that the present state lacks, which would end the process."""
        asked, machine = request.transition.label or request.transition.id, self._state_machine
        possible = {number: label for number, label, *_ in machine.available_transitions}
        if asked in (*possible, *possible.values()):
            return change(request, reply)
        self.get_logger().warning(
            f"The transition {asked!r} is refused, as this node is {machine.current_state[1]}. "
            f"Possible now: {', '.join(possible.values()) or 'none'}."
        )
        reply.success = False
        return reply

    def _attempt(self, step: Callable[[], None], undo: Callable[[], None]) -> TransitionCallbackReturn:
        try:
            step()
        except Exception as error:  # rclpy would swallow it without a word
            self._refusal = error
            undo()
            return TransitionCallbackReturn.FAILURE
        self._refusal = None
        return TransitionCallbackReturn.SUCCESS

    def _withdraw(self) -> None:
        while self._outlets:
            self._outlets.pop().close()

    def _run_job(self, job: Callable[[], object]) -> None:
        try:
            job()
        except InputError as error:
            self.report(None, str(error), diagnostics.ERROR)

    def _diagnose(self) -> None:
        self._diagnosed_at = time.monotonic()
        others = self.diagnose() if self._is_active else []
        for text in self._near_misses:
            self.report(None, f"{text} It is ignored.")
        faults = [
            (diagnostics.WARN if fault.camera else fault.level, fault.text)
            for fault in self.shared.health.faults()
            if fault.node == self.get_name()
        ]
        if not self._is_active:
            cause = self._refusal or "Activate it with `ros2 lifecycle set`."
            faults = [(diagnostics.ERROR, f"This node is not active. {cause}")]
        elif not self.pulse.alive:
            faults.append((diagnostics.ERROR, self.STARVED))
        name = self.get_fully_qualified_name()
        values = self.pulse.values() | {"drops": str(self.shared.health.drops[self.KIND])}
        message = DiagnosticArray(status=[diagnostics.status(name, NAMESPACE, faults, values), *others])
        message.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(message)
