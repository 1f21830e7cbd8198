name: napari-dip
# napari ticks the first reader by this name, and the capital puts ours before "napari builtins".
display_name: Napari-dip
categories: [IO, Image Processing, Transformations, Measurement, Visualization]
on_activate: napari_dip.viewer.console:activate
contributions:
  commands:
    - id: napari-dip.read
      title: Read raw image
      python_name: napari_dip.viewer.reader:get_reader
    - id: napari-dip.read_truth
      title: Read BSDS ground truth
      python_name: napari_dip.viewer.truth_reader:get_reader
    - id: napari-dip.write
      title: Write raw image
      python_name: napari_dip.viewer.writer:write_layer
    - id: napari-dip.import_raw_image
      title: Import Raw Image
      python_name: napari_dip.viewer.raw:ImportRawImage
    - id: napari-dip.halftone
      title: Halftone
      python_name: napari_dip.viewer.halftone:Halftone
    - id: napari-dip.color_halftone
      title: Color Halftone
      python_name: napari_dip.viewer.halftone:ColorHalftone
    - id: napari-dip.compare_halftones
      title: Compare Halftones
      python_name: napari_dip.viewer.compare:CompareHalftones
    - id: napari-dip.morphology
      title: Morphology
      python_name: napari_dip.viewer.morphology:Morphology
    - id: napari-dip.count_and_classify
      title: Count and Classify
      python_name: napari_dip.viewer.morphology:CountAndClassify
    - id: napari-dip.transform
      title: Transform
      python_name: napari_dip.viewer.geometry:Transform
    - id: napari-dip.warp_by_points
      title: Warp by Points
      python_name: napari_dip.viewer.geometry:WarpByPoints
    - id: napari-dip.overlay
      title: Overlay
      python_name: napari_dip.viewer.geometry:Overlay
    - id: napari-dip.solve_puzzle
      title: Solve Puzzle
      python_name: napari_dip.viewer.geometry:SolvePuzzle
    - id: napari-dip.cube_camera
      title: Cube Camera
      python_name: napari_dip.viewer.geometry:CubeCamera
    - id: napari-dip.spectrum
      title: Spectrum
      python_name: napari_dip.viewer.frequency:Spectrum
    - id: napari-dip.frequency_filter
      title: Frequency Filter
      python_name: napari_dip.viewer.frequency:FrequencyFilter
    - id: napari-dip.remove_periodic_noise
      title: Remove Periodic Noise
      python_name: napari_dip.viewer.frequency:RemovePeriodicNoise
    - id: napari-dip.convolve
      title: Convolve
      python_name: napari_dip.viewer.frequency:Convolve
    - id: napari-dip.edges
      title: Edges
      python_name: napari_dip.viewer.edges:Edges
    - id: napari-dip.evaluate_edges
      title: Evaluate Edges
      python_name: napari_dip.viewer.edges:EvaluateEdges
    - id: napari-dip.train_edge_model
      title: Train Edge Model
      python_name: napari_dip.viewer.edges:TrainEdgeModel
    - id: napari-dip.history
      title: History
      python_name: napari_dip.viewer.history:History
    - id: napari-dip.batch
      title: Batch
      python_name: napari_dip.viewer.batch:Batch
    - id: napari-dip.open_picture
      title: Open Picture
      python_name: napari_dip.viewer.open_picture:OpenPicture
    - id: napari-dip.denoise_and_sharpen
      title: Denoise and Sharpen
      python_name: napari_dip.viewer.enhance:DenoiseAndSharpen
    - id: napari-dip.tones
      title: Tones
      python_name: napari_dip.viewer.enhance:Tones
    - id: napari-dip.demosaic
      title: Demosaic
      python_name: napari_dip.viewer.enhance:Demosaic
    - id: napari-dip.resize_and_crop
      title: Resize and Crop
      python_name: napari_dip.viewer.geometry:ResizeAndCrop
    - id: napari-dip.prepare_for_panel
      title: Prepare for Panel
      python_name: napari_dip.viewer.panel:PrepareForPanel
    - id: napari-dip.compare_layers
      title: Compare Layers
      python_name: napari_dip.viewer.compare:CompareLayers
    - id: napari-dip.my_operations
      title: My Operations
      python_name: napari_dip.viewer.my_operations:MyOperations
    - id: napari-dip.start
      title: Start
      python_name: napari_dip.viewer.start:Start
    - id: napari-dip.sample.camera
      title: Camera (gray)
      python_name: napari_dip.viewer.samples:camera
    - id: napari-dip.sample.astronaut
      title: Astronaut (color)
      python_name: napari_dip.viewer.samples:astronaut
    - id: napari-dip.sample.shapes
      title: Shapes to count
      python_name: napari_dip.viewer.samples.morphology:shapes
    - id: napari-dip.sample.perspective
      title: Overlay and points
      python_name: napari_dip.viewer.samples.geometry:perspective
    - id: napari-dip.sample.puzzle
      title: Puzzle
      python_name: napari_dip.viewer.samples.geometry:puzzle
    - id: napari-dip.sample.cube
      title: Cube faces
      python_name: napari_dip.viewer.samples.geometry:cube
    - id: napari-dip.sample.stripes
      title: Periodic stripes
      python_name: napari_dip.viewer.samples.frequency:stripes
    - id: napari-dip.sample.boundaries
      title: Scene with true edges
      python_name: napari_dip.viewer.samples.edges:boundaries
    - id: napari-dip.sample.noisy_photo
      title: Noisy photo
      python_name: napari_dip.viewer.samples.enhance:noisy_photo
    - id: napari-dip.sample.dim_photo
      title: Dim photo
      python_name: napari_dip.viewer.samples.enhance:dim_photo
    - id: napari-dip.sample.mosaic
      title: Bayer mosaic
      python_name: napari_dip.viewer.samples.enhance:mosaic

  readers:
    - command: napari-dip.read
      filename_patterns: [
        "*.raw", "*.rgb", "*.gray", "*.bin", "*.rgba", "*.bgr", "*.bgra", "*.rgb565", "*.rgb332",
        "*.yuv", "*.yuv420", "*.yuv420p", "*.i420", "*.yu12", "*.yv12", "*.nv12", "*.nv21",
        "*.i422", "*.i444", "*.yuyv", "*.yuy2", "*.uyvy", "*.p010", "*.raw8", "*.raw10", "*.raw12",
        "*.raw16", "*.bayer", "*.mono", "*.gs4", "*.hgt", "*.r16", "*.r32", "*.mhd", "*.mha",
        "*.nhdr", "*.nrrd", "*.hdr",
      ]
    - command: napari-dip.read_truth
      filename_patterns: ["*.mat"]

  writers:
    - {command: napari-dip.write, display_name: Picture, layer_types: [image], filename_extensions: [.tif, .tiff, .png]}
    - {command: napari-dip.write, display_name: Picture of labels, layer_types: [labels], filename_extensions: [.tif, .tiff, .png]}
    - {command: napari-dip.write, display_name: Raw image, layer_types: [image], filename_extensions: [.raw]}
    - {command: napari-dip.write, display_name: Raw labels, layer_types: [labels], filename_extensions: [.raw]}

  widgets:
    # The Plugins menu has this order: Start, then the order of a job.
    - {command: napari-dip.start, display_name: Start}
    - {command: napari-dip.open_picture, display_name: Open Picture}
    - {command: napari-dip.import_raw_image, display_name: Import Raw Image}
    - {command: napari-dip.denoise_and_sharpen, display_name: Denoise and Sharpen}
    - {command: napari-dip.tones, display_name: Tones}
    - {command: napari-dip.demosaic, display_name: Demosaic}
    - {command: napari-dip.resize_and_crop, display_name: Resize and Crop}
    - {command: napari-dip.transform, display_name: Transform}
    - {command: napari-dip.warp_by_points, display_name: Warp by Points}
    - {command: napari-dip.overlay, display_name: Overlay}
    - {command: napari-dip.solve_puzzle, display_name: Solve Puzzle}
    - {command: napari-dip.cube_camera, display_name: Cube Camera}
    - {command: napari-dip.spectrum, display_name: Spectrum}
    - {command: napari-dip.frequency_filter, display_name: Frequency Filter}
    - {command: napari-dip.remove_periodic_noise, display_name: Remove Periodic Noise}
    - {command: napari-dip.convolve, display_name: Convolve}
    - {command: napari-dip.count_and_classify, display_name: Count and Classify}
    - {command: napari-dip.morphology, display_name: Morphology}
    - {command: napari-dip.edges, display_name: Edges}
    - {command: napari-dip.evaluate_edges, display_name: Evaluate Edges}
    - {command: napari-dip.train_edge_model, display_name: Train Edge Model}
    - {command: napari-dip.halftone, display_name: Halftone}
    - {command: napari-dip.color_halftone, display_name: Color Halftone}
    - {command: napari-dip.prepare_for_panel, display_name: Prepare for Panel}
    - {command: napari-dip.compare_layers, display_name: Compare Layers}
    - {command: napari-dip.compare_halftones, display_name: Compare Halftones}
    - {command: napari-dip.history, display_name: History}
    - {command: napari-dip.batch, display_name: Batch}
    - {command: napari-dip.my_operations, display_name: My Operations}

  sample_data:
    - {command: napari-dip.sample.camera, key: camera, display_name: Camera (gray)}
    - {command: napari-dip.sample.astronaut, key: astronaut, display_name: Astronaut (color)}
    - {command: napari-dip.sample.shapes, key: shapes, display_name: Shapes to count}
    - {command: napari-dip.sample.perspective, key: perspective, display_name: Overlay and points}
    - {command: napari-dip.sample.puzzle, key: puzzle, display_name: Puzzle}
    - {command: napari-dip.sample.cube, key: cube, display_name: Cube faces}
    - {command: napari-dip.sample.stripes, key: stripes, display_name: Periodic stripes}
    - {command: napari-dip.sample.boundaries, key: boundaries, display_name: Scene with true edges}
    - {command: napari-dip.sample.noisy_photo, key: noisy_photo, display_name: Noisy photo}
    - {command: napari-dip.sample.dim_photo, key: dim_photo, display_name: Dim photo}
    - {command: napari-dip.sample.mosaic, key: mosaic, display_name: Bayer mosaic}

  submenus:
    - {id: napari-dip.menu.halftone, label: Halftoning}
    - {id: napari-dip.menu.frequency, label: Frequency Domain}
    - {id: napari-dip.menu.edges, label: Edge Detection}

  menus:
    napari/file/io_utilities:
      - command: napari-dip.open_picture
      - command: napari-dip.import_raw_image
      - command: napari-dip.batch
    napari/layers/metadata:
      - command: napari-dip.history
    napari/layers/filter:
      - command: napari-dip.start
      - command: napari-dip.my_operations
      - command: napari-dip.demosaic
      - command: napari-dip.tones
      - command: napari-dip.denoise_and_sharpen
      - submenu: napari-dip.menu.halftone
      - submenu: napari-dip.menu.frequency
      - submenu: napari-dip.menu.edges
      - command: napari-dip.morphology
    napari/layers/transform:
      - command: napari-dip.resize_and_crop
      - command: napari-dip.transform
      - command: napari-dip.warp_by_points
      - command: napari-dip.overlay
      - command: napari-dip.solve_puzzle
      - command: napari-dip.cube_camera
    napari/layers/measure:
      - command: napari-dip.compare_layers
      - command: napari-dip.compare_halftones
      - command: napari-dip.count_and_classify
      - command: napari-dip.evaluate_edges
      - command: napari-dip.spectrum
    napari-dip.menu.halftone:
      - command: napari-dip.prepare_for_panel
      - command: napari-dip.halftone
      - command: napari-dip.color_halftone
      - command: napari-dip.compare_halftones
    napari-dip.menu.frequency:
      - command: napari-dip.spectrum
      - command: napari-dip.frequency_filter
      - command: napari-dip.remove_periodic_noise
      - command: napari-dip.convolve
    napari-dip.menu.edges:
      - command: napari-dip.edges
      - command: napari-dip.evaluate_edges
      - command: napari-dip.train_edge_model
