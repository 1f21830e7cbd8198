# What version 3 adds to the recipe format. Never edit this file: users have ones like it.
version: 3
layout: {width: 12, height: 10, dtype: uint16}
steps:
  - set_metadata: {value_range: auto, spacing: [0.5, 2], unit: µm}
  - morphology.binarize: {threshold: 128}
  - morphology.watershed:
      markers: {from: recipe_v3_markers.pgm, frozen: true}
      mask: input
  - morphology.measure:
      image: {paired: [_dna, _gfp], steps: [geometry.flip: {axis: vertical}]}
