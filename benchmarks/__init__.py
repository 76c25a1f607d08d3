"""Each module prints Markdown tables: `./run exec python -m benchmarks.NAME`."""

from facetrack_ros.common.threads import cap_threads

cap_threads()
