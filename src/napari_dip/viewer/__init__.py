"""Everything that touches napari: reader, writer, samples and widgets."""
