"""People as Nav2 takes them."""

import array

from nav_msgs.msg import OccupancyGrid
from sensor_msgs.msg import PointCloud2, PointField

from facetrack_ros.common.arrays import Array
from facetrack_ros.navigation.personal_space import CostMap
from facetrack_ros.nodes.messages.fields import set_vector
from facetrack_ros.nodes.messages.stamps import header


def encode_mask(drawn: tuple[float, CostMap], frame: str) -> OccupancyGrid:
    time, costs = drawn
    message = OccupancyGrid(header=header(time, frame), data=array.array("b", costs.cells.tobytes()))
    message.info.resolution, message.info.map_load_time = costs.cell_m, message.header.stamp
    message.info.height, message.info.width = costs.cells.shape
    set_vector(message.info.origin.position, (*costs.corner, 0))
    return message


def encode_cloud(found: tuple[float, Array], frame: str) -> PointCloud2:
    time, points = found
    fields = [
        PointField(name=name, offset=4 * place, datatype=PointField.FLOAT32, count=1)
        for place, name in enumerate("xyz")
    ]
    cloud = PointCloud2(header=header(time, frame), height=1, width=len(points), fields=fields, is_dense=True)
    cloud.point_step, cloud.row_step = 12, 12 * len(points)
    cloud.data = array.array("B", points.astype("<f4").tobytes())
    return cloud
