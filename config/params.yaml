# Every setting at its default. Copy this file, keep what you change, and give it as --params or params:=.
# "Live" ones can also be changed while running, with `ros2 param set`.
# Written by scripts/describe_settings.py.

/**/foreground:
  ros__parameters:
    # Longer side of the masks. Pictures are shrunk to it. (64 to 1024)
    mask_side_px: 256
    # How many standard deviations of the camera's measured noise make foreground. (1 to 20; live)
    threshold_sigmas: 4.0
    # A pixel of unchanged colour, down to this share of its brightness, is shadow. (0 to 1; live)
    darkest_shadow: 0.55
    # Smaller specks and holes are removed. (0 to 10000; live)
    smallest_region_px: 12
    # A still object becomes background after this long. (1 to 3600; live)
    absorb_after_s: 8.0
    # Learn no background under confirmed people. (live)
    protect_people: true
    # A mask with more foreground than this is ignored. (0.1 to 1; live)
    flooded_share: 0.7
    # A picture that is bit for bit the same for this long is frozen. (1 to 3600; live)
    frozen_after_s: 5.0

/**/voxel:
  ros__parameters:
    # Side of the finest voxels. (0.02 to 0.2)
    voxel_m: 0.07
    # How far past the room's bounds to look, to see people coming. (0 to 2)
    margin_m: 0.3
    # Share of a voxel's cameras that may see background there. 0 is the paper's rule. (0 to 0.6; live)
    dissent: 0.3
    # A part of the hull that explains less foreground of its own is a ghost. (0.001 to 1; live)
    least_own_area_m2: 0.08

/**/detector:
  ros__parameters:
    # The face detector. (yunet, haar)
    method: yunet
    # Weaker detections are dropped. (0.05 to 1)
    min_score: 0.6
    # What follows faces in a moving camera, or a lone fixed one. (fused, bapf, multicue, memory, joint)
    follower: fused
    # Time between looks at a head that faces this camera. (0 to 10; live)
    look_every_s: 0.35
    # The same for a head thought to face away. (0 to 60; live)
    look_away_every_s: 1.0
    # Time between searches of a fixed camera's whole picture. (0 to 3600; live)
    sweep_every_s: 5.0
    # The picture's longer side in such a search. (64 to 4096; live)
    sweep_side_px: 640

/**/tracker:
  ros__parameters:
    # Particles per person. (10 to 5000)
    particles: 200
    # The weighted mean, the heaviest particle, or the paper's choice between them. (mean, map, paper; live)
    estimate: mean
    # Find the head in the body's shape. Off, it is the blob's top. (live)
    use_head_shape: true
    # Weigh particles by detected faces. (live)
    use_faces: true
    # Tell people apart by their clothes. (live)
    use_colour: true
    # Sigma squared of eq. 10.3, as a share of the face's area. (0.01 to 2; live)
    face_variance: 0.1
    # Reliability at which a person is reported. (0.3 to 0.95; live)
    reliable_above: 0.6
    # Someone unseen for this long, away from an exit, is lost. (1 to 600; live)
    lost_after_s: 10.0
    # Two tracks that stay this close are one person. (0 to 1; live)
    merge_within_m: 0.25
    # Time lying on the floor before a fall is raised. (0.1 to 60; live)
    fall_after_s: 0.8
    # Time sitting on the floor before a fall is raised. (0.1 to 3600; live)
    slump_after_s: 2.0
    # A lying body whose middle is higher than this is on furniture. (0.2 to 1; live)
    furniture_height_m: 0.42

/**/recognition:
  ros__parameters:
    # Appearance model. auto is embedding where its weights are present, else manifold. (auto, embedding,
    # manifold, eigenfaces, fisherfaces, fss, intrapersonal)
    method: auto
    # Probability at which a name, or a stranger, is decided. (0.6 to 0.99999; live)
    confidence: 0.999
    # Faces examined a second, over everyone, on average. This caps the CPU used. (0.1 to 100; live)
    views_per_s: 2.0
    # How often a decided identity is checked again. (0.5 to 3600; live)
    recheck_after_s: 8.0
    # Allow the services that enrol a tracked person and forget one. (live)
    services_enabled: false
    # embedding: the similarity above which a view speaks for a person. Raise it for lookalikes. (0.2 to
    # 0.9)
    match_similarity: 0.4
    # Subspace methods: the side of the grey patch that they compare. (12 to 40)
    patch_side_px: 20
    # fss, intrapersonal, manifold: principal components in each subspace. (1 to 60)
    dimensions: 20
    # Subspace methods: even out local contrast and fade the patch's edge. The paper does not.
    even_lighting: true
    # intrapersonal: ml uses the intrapersonal density alone, map the extrapersonal too. (map, ml)
    intrapersonal_rule: map
    # manifold: from the poses' angles, or learned from the order of the enrolled views. (gaussian, learned)
    pose_transitions: gaussian
    # manifold: discount the pixels that the best pose cannot explain.
    occlusion_mask: true
