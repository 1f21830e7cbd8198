# Each widget that makes layers, and the sample that it is made for.
SAMPLE_FOR = {
    "Halftone": "camera",
    "Color Halftone": "astronaut",
    "Compare Halftones": "camera",
    "Morphology": "shapes",
    "Count and Classify": "shapes",
    "Transform": "astronaut",
    "Warp by Points": "perspective",
    "Overlay": "perspective",
    "Solve Puzzle": "puzzle",
    "Cube Camera": "cube",
    "Spectrum": "stripes",
    "Frequency Filter": "camera",
    "Remove Periodic Noise": "stripes",
    "Convolve": "camera",
    "Edges": "boundaries",
    "Evaluate Edges": "boundaries",
}
