# For Zensical. Build with `python -m zensical build --clean`, which finds scripts/.
site_name: napari-dip
site_description: Classical digital image processing for napari
site_dir: build/site
strict: true
theme:
  font: false
  features: [content.code.copy, navigation.sections]
nav:
  - Start: index.md
  - Jobs:
      - jobs/homework.md
      - jobs/count.md
      - jobs/panel.md
      - jobs/sensor.md
      - jobs/scan.md
  - workbench.md
  - gallery.md
  - Topics:
      - files.md
      - raw.md
      - enhance.md
      - halftoning.md
      - panels.md
      - morphology.md
      - geometry.md
      - frequency.md
      - edges.md
      - structured-edges.md
      - compare.md
      - batch.md
      - extending.md
  - Reference:
      - images.md
      - upgrading.md
      - other-tools.md
      - published-values.md
      - performance.md
      - speed-matrix.md
      - api.md
  - contributing.md
markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {toc_depth: 3}
  - scripts.api_reference
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            heading_level: 3
