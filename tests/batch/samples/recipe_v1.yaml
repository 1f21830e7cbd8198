# Every feature of version 1 of the recipe format. Never edit this file: users have ones like it.
version: 1
steps:
  - to_gray
  - halftone.error_diffusion:
      kernel: [[0, 0, 0], [0, 0, 0.5], [0, 0.5, 0]]
      serpentine: true
      value_range: [10, 200]
  - geometry.overlay:
      top:
        from: input
        steps:
          - to_gray: {}
          - edges.gradients: {}
            pick: 0
          - halftone.threshold: {threshold: 140}
      corners: [[2, 2], [2, 20], [20, 20], [20, 2]]
      blend: normal
