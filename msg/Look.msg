# A ball in the room in which the tracker wants a body looked for. Used between the nodes only.
uint32 number        # the answers repeat it
float64[3] centre    # [m]
float64[3] velocity  # of the centre [m/s]
float64[3] up        # from the feet toward the head [unitless]
float64 radius_m     # [m]
string[] cameras     # those that are to look
