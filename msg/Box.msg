# A rectangle in a camera's picture.
float32 x       # left edge [px]
float32 y       # top edge [px]
float32 width   # [px]
float32 height  # [px]
