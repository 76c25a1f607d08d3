import threading

import pytest
import rclpy
from std_msgs.msg import String

from facetrack_ros.nodes.runtime.executors import SUBSCRIPTION_OPTIONS, MessageExecutor

from rig import Rig, wait_until


@pytest.mark.parametrize("has_changed", [False, True])
def test_messages_arrive_though_rclpys_private_names_change(tmp_path, monkeypatch, caplog, has_changed):
    with Rig(tmp_path) as rig:
        node, heard = rclpy.create_node("listener", context=rig.node.context), []
        rig.callback(node.destroy_node)
        executor = MessageExecutor(rig.node.context)
        executor.add_node(node)
        if has_changed:
            monkeypatch.setattr("facetrack_ros.nodes.runtime.executors.PRIVATE_MODULE", "rclpy.renamed")
        spinner = threading.Thread(target=executor.spin, daemon=True)
        spinner.start()
        rig.callback(spinner.join, 5)
        rig.callback(executor.shutdown)

        node.create_subscription(String, "/words", heard.append, 1, **SUBSCRIPTION_OPTIONS)
        words = rig.node.create_publisher(String, "/words", 1)
        wait_until(lambda: words.publish(String(data="hello")) or heard, "a message")

    assert heard[0].data == "hello"
    assert ("not as expected" in caplog.text) == has_changed
