"""Files and bags begin to play only once the rest of the graph listens, however slowly it starts."""

from facetrack_ros.nodes.messages import topics
from facetrack_ros.nodes.runtime.stage_node import StageNode

POLL_S = 0.05
SETTLE_S = 0.3  # for the last endpoints to be matched from both sides


def await_listeners(node: StageNode) -> None:
    """The node must feed `expected` to the process's feedback."""
    targets = node.resolve_topic_name(topics.TARGETS.name)

    def is_recorded() -> bool:
        return any(each.node_name == "recorder" for each in node.get_subscriptions_info_by_topic(targets))

    stopped, shared = node.worker.stopped, node.shared
    while not stopped.wait(POLL_S):
        if shared.feedback.expected is not None and (not shared.options.record or is_recorded()):
            stopped.wait(SETTLE_S)
            return
