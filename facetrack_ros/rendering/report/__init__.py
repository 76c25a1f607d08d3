"""One HTML file about a run. It holds no script, no picture of anyone, and loads nothing."""

from facetrack_ros.rendering.report.history import History
from facetrack_ros.rendering.report.page import report_page

__all__ = ["History", "report_page"]
