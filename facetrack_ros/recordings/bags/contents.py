"""What a bag holds."""

import re
from dataclasses import dataclass
from typing import NamedTuple

MOST_RECORD_BYTES = 1 << 29


@dataclass(frozen=True)
class Topic:
    name: str
    type: str  # as in sensor_msgs/msg/Image
    latched: bool = False
    count: int = 0


class Message(NamedTuple):
    topic: str
    time_ns: int  # when it was recorded
    data: bytes  # CDR


def is_latched(offered_qos_profiles: str) -> bool:
    """Jazzy spells the durability out; older bags number it."""
    return re.search(r"durability:\s*(1|transient_local)\b", offered_qos_profiles) is not None
