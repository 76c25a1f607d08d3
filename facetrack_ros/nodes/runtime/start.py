"""Files and bags begin to play only once the rest of the graph listens, however slowly it starts."""

from facetrack_ros.nodes.messages import topics
from facetrack_ros.nodes.runtime.stage_node import StageNode

POLL_S = 0.05
SETTLE_S = 0.3  # for the last endpoints to be matched from both sides


def lacks_recorder(node: StageNode) -> bool:
    """Each process discovers the recorder in its own time, and sends it nothing until then."""
    if not node.shared.options.record:
        return False
    listeners = node.get_subscriptions_info_by_topic(node.resolve_topic_name(topics.TARGETS.name))
    return all(each.node_name != "recorder" for each in listeners)


def await_listeners(node: StageNode) -> None:
    """The node must feed `expected` to the process's feedback."""
    stopped = node.worker.stopped
    while not stopped.wait(POLL_S):
        if node.shared.feedback.expected is not None and not lacks_recorder(node):
            stopped.wait(SETTLE_S)
            return
