name: napari-dip
display_name: napari-dip
categories: [IO, Image Processing, Transformations, Measurement, Visualization]
on_activate: napari_dip.viewer.console:activate
contributions:
  commands:
    - {id: napari-dip.read, title: Read raw image, python_name: "napari_dip.viewer.reader:get_reader"}
    - {id: napari-dip.write, title: Write raw image, python_name: "napari_dip.viewer.writer:write_layer"}
    - {id: napari-dip.halftone, title: Halftone, python_name: "napari_dip.viewer.halftone:Halftone"}
    - {id: napari-dip.compare_halftones, title: Compare Halftones, python_name: "napari_dip.viewer.halftone:CompareHalftones"}
    - {id: napari-dip.sample.camera, title: Camera, python_name: "napari_dip.viewer.samples:camera"}
    - {id: napari-dip.sample.astronaut, title: Astronaut, python_name: "napari_dip.viewer.samples:astronaut"}

  readers:
    - command: napari-dip.read
      filename_patterns: ["*.raw", "*.rgb", "*.gray", "*.bin", "*.mhd", "*.mha", "*.nhdr", "*.hdr"]
      accepts_directories: false

  writers:
    - {command: napari-dip.write, display_name: Raw image, layer_types: [image], filename_extensions: [.raw]}
    - {command: napari-dip.write, display_name: Raw labels, layer_types: [labels], filename_extensions: [.raw]}

  widgets:
    - {command: napari-dip.halftone, display_name: Halftone}
    - {command: napari-dip.compare_halftones, display_name: Compare Halftones}

  sample_data:
    - {command: napari-dip.sample.camera, key: camera, display_name: Camera (gray)}
    - {command: napari-dip.sample.astronaut, key: astronaut, display_name: Astronaut (color)}

  submenus:
    - {id: napari-dip.halftoning, label: Halftoning}

  menus:
    napari/layers/filter:
      - submenu: napari-dip.halftoning
    napari-dip.halftoning:
      - command: napari-dip.halftone
      - command: napari-dip.compare_halftones
    napari/layers/measure:
      - command: napari-dip.compare_halftones
