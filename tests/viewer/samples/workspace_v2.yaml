# A napari-dip workspace. Open it in the History widget.
version: 2
sources:
- {id: 1, file: ramp.png, checksum: bf1267587111a99c}
steps:
- id: 1
  layer: ramp
  source: 1
  settings:
    role: image
    scale: [2.0, 3.0]
    units: [micrometer, micrometer]
    file:
      map: {is_placed: true}
- id: 2
  layer: ramp
  source: 1
  settings:
    role: image
    scale: [2.0, 3.0]
    units: [micrometer, micrometer]
    file:
      map: {is_placed: true}
- id: 3
  operation: enhance.gaussian
  inputs: {image: 2}
  arguments: {sigma: 2.0, size: null}
- id: 4
  operation: set_metadata
  inputs: {image: 3}
  arguments:
    value_range: [0.0, 200.0]
- id: 5
  operation: morphology.binarize
  inputs: {image: 4}
  arguments: {threshold: 127.5, invert: false, automatic: otsu}
- id: 6
  layer: ramp
  source: 1
  settings:
    role: image
    scale: [2.0, 3.0]
    units: [micrometer, micrometer]
    file:
      map: {is_placed: true}
- id: 7
  operation: panel.render
  inputs: {image: 6}
  checksums:
    panel: "17a1fd5a06032e3b"
  arguments:
    fit: cover
    rotate: auto
    center: [0.5, 0.5]
    zoom: 1.0
    exposure: 0.0
    contrast: 1.0
    saturation: 1.0
    sharpen: 0.0
    dithering: diffusion
    kernel: "floyd-steinberg"
    panel: {path: workspace_v2_panel.yaml}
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
    units: [micrometer, micrometer]
    colormap: gray
    metadata:
      map:
        dip_file:
          map:
            folder: pictures
- name: "ramp Gaussian"
  type: image
  step: 3
  settings:
    visible: true
    opacity: 1.0
    blending: translucent_no_depth
    rgb: false
    contrast_limits: [0, 200]
    gamma: 1.0
    interpolation2d: nearest
    scale: [2.0, 3.0]
    units: [micrometer, micrometer]
    colormap: gray
    metadata:
      map:
        dip_file:
          map:
            value_range: [0.0, 255.0]
            is_placed: true
            folder: pictures
        dip_made:
          map:
            stem: ramp
            place: [2.0, 3.0, 0.0, 0.0]
            name: "ramp Gaussian"
- name: "ramp binarize"
  type: labels
  step: 5
  settings:
    visible: true
    opacity: 0.85
    blending: translucent
    contour: 0
    scale: [2.0, 3.0]
    units: [micrometer, micrometer]
    colormap:
      pairs:
      - - 0
        - [0.0, 0.0, 0.0, 0.0]
      - - null
        - [1.0, 0.239215686917305, 0.49803921580314636, 1.0]
    metadata:
      map:
        dip_file:
          map:
            is_placed: true
            folder: pictures
        dip_made:
          map:
            stem: ramp
            place: [2.0, 3.0, 0.0, 0.0]
            color: 0
            name: "ramp binarize"
- name: "ramp tag"
  type: image
  step: 7
  settings:
    visible: true
    opacity: 1.0
    blending: translucent_no_depth
    rgb: true
    contrast_limits: [0.0, 255.0]
    gamma: 1.0
    interpolation2d: nearest
    scale: [4.8, 4.8]
    translate: [25.44, 0.0]
    units: [micrometer, micrometer]
    colormap: gray
    metadata:
      map:
        dip_file:
          map:
            is_placed: true
            folder: pictures
        dip_made:
          map:
            stem: ramp
            name: "ramp tag"
