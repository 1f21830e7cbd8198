version: 2
spacing: file
steps:
  - edges.gradients: {}
    name: slopes
    pick: 0
  - geometry.overlay:
      top: {use: slopes, pick: 1, steps: [halftone.threshold: {threshold: 140}]}
      corners: [[2, 2], [2, 20], [20, 20], [20, 2]]
      blend: normal
  - morphology.binarize
  - morphology.label
  - morphology.measure
