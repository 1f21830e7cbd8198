# A napari-dip workspace. Open it in the History widget.
version: 1
sources:
- {id: 1, file: ramp.png, checksum: bf1267587111a99c}
- id: 2
  array: "workspace_v1-f07018b1b3.npy"
  checksum: "95a9e58fd251e992"
steps:
- id: 1
  layer: ramp
  source: 1
  settings:
    role: image
    scale: [2.0, 3.0]
- id: 2
  layer: ramp
  source: 1
  settings:
    role: image
    scale: [2.0, 3.0]
- id: 3
  operation: enhance.gaussian
  inputs: {image: 2}
  arguments: {sigma: 2.0, size: null}
- id: 4
  operation: morphology.binarize
  inputs: {image: 3}
  arguments: {threshold: 100.0, invert: false}
- id: 5
  layer: painted
  source: 2
  settings:
    role: labels
    scale: [1.0, 1.0]
    value_range: [0.0, 1.0]
layers:
- name: ramp
  type: image
  step: 1
  settings:
    visible: true
    opacity: 1.0
    blending: translucent_no_depth
    rgb: false
    contrast_limits: [0, 255]
    gamma: 1.0
    interpolation2d: nearest
    scale: [2.0, 3.0]
    colormap: gray
- name: "ramp blur"
  type: image
  step: 3
  settings:
    visible: true
    opacity: 1.0
    blending: translucent_no_depth
    rgb: false
    contrast_limits: [0.0, 255.0]
    gamma: 1.0
    interpolation2d: nearest
    scale: [2.0, 3.0]
    colormap: magma
    metadata:
      map:
        dip_made:
          map:
            stem: ramp
            tones: kept
            mask: false
            gray_alpha: false
            place: [2.0, 3.0, 0.0, 0.0]
            limits: [0.0, 255.0]
            name: "ramp blur"
- name: "ramp mask"
  type: labels
  step: 4
  settings:
    visible: true
    opacity: 0.85
    blending: translucent
    contour: 0
    scale: [2.0, 3.0]
    colormap:
      pairs:
      - - 0
        - [0.0, 0.0, 0.0, 0.0]
      - - null
        - [1.0, 0.239215686917305, 0.49803921580314636, 1.0]
    metadata:
      map:
        dip_made:
          map:
            stem: ramp
            tones: own
            mask: true
            gray_alpha: false
            place: [2.0, 3.0, 0.0, 0.0]
            color: 0
            name: "ramp mask"
- name: painted
  type: labels
  step: 5
  settings:
    visible: true
    opacity: 0.7
    blending: translucent
    contour: 0
    scale: [1.0, 1.0]
