# A small three-color tag.
version: 1
name: tag
width: 10
height: 3
bits: 2
packing: planes
dot_gain: 5
band_rows: 100
inks:
  black: {code: 0b00, nominal: [0, 0, 0], measured: [10, 7, 14]}
  white:
    code: 2
    nominal: [255, 255, 255]
    measured: "#adb2ae"
  red: {code: 0x3, nominal: [255, 0, 0]}
