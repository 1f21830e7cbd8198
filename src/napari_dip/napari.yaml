name: napari-dip
display_name: napari-dip
