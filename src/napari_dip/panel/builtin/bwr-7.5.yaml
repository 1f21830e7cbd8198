# A plane in which 0 is black, then one in which 1 is red.
# Colors measured by OpenDisplay/epaper-dithering.
version: 1
width: 800
height: 480
bits: 2
packing: planes
inks:
  black: {code: 0b00, nominal: [0, 0, 0], measured: [10, 7, 14]}
  white: {code: 0b10, nominal: [255, 255, 255], measured: [173, 178, 174]}
  red: {code: 0b11, nominal: [255, 0, 0], measured: [85, 24, 14]}
