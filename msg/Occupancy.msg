# The foreground volume that the fixed cameras agree on.
std_msgs/Header header  # the newest picture's stamp, and the room's frame
float64[3] origin       # x, y, z of the grid's lowest corner [m]
float64 voxel_m         # a voxel's edge [m]
uint32[3] shape         # the grid's size along x, y, z [voxels]
int16[] voxels          # x, y, z of each foreground voxel in turn [voxel indices]
int16[] owners          # for each voxel, its place in blobs, or -1 [index]
Blob[] blobs            # the body-sized parts
string[] cameras        # those that counted; under two, an empty grid proves nothing
