# A body-sized part of the foreground volume.
float64[3] centre    # x, y, z of the body's centre of mass [m]
float64[3] head      # x, y, z of the head's centre, judged from the shape [m]
float64 top_m        # height of its top [m]
float64 length_m     # extent along its longest horizontal axis [m]
float64 heading      # direction of that axis about z [rad]
float64 width_m      # extent across it [m]
float64 crown_m      # horizontal extent at the head's height [m]
float64 volume_m3    # [m^3]
float64 support      # how much foreground only this blob explains [0 to 1]
float32[] colours    # for each camera that counted, and each band from the head down: a mean colour
                     # (three numbers) and the volume behind it [m^3]
