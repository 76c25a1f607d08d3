# The answer of a camera that has depth. Used between the nodes only.
BodyView view
float32[17] ranges_m    # along each joint's ray to the surface; 0 for no reading [m]
