"""How messages reach a process: over UDP, unless it takes large images.

A reader that is killed can spoil Fast DDS's shared memory for good. Senders may go on writing to its dead
port, so that its successor hears nothing. And what they had queued for it stays in their own memory, which
may then have no gap left for an image. A socket leaves nothing behind.
"""

import os
from pathlib import Path

from rclpy.utilities import get_rmw_implementation_identifier

from facetrack_ros.nodes.runtime.graph import Graph

PROFILE_VARIABLE = "FASTRTPS_DEFAULT_PROFILES_FILE"
OWN_SET_UP = (PROFILE_VARIABLE, "FASTDDS_DEFAULT_PROFILES_FILE", "FASTDDS_BUILTIN_TRANSPORTS")
SPOILT = "shared-memory-spoilt"  # what the graph remembers once a driver is heard over UDP only


def over_udp() -> dict[str, str]:
    """What to add to the environment. Nothing for another DDS, or for one that is set up already."""
    if any(map(os.environ.get, OWN_SET_UP)) or "fastrtps" not in get_rmw_implementation_identifier():
        return {}
    return {PROFILE_VARIABLE: str(Path(__file__).with_name("over_udp.xml"))}


def needs_shared_memory(graph: Graph, process: str, has_topics: bool) -> bool:
    """UDP loses large best-effort images, unless the kernel's buffers have been enlarged."""
    return process == "recorder" or (process == "cameras" and has_topics and not graph.recall(SPOILT, False))
