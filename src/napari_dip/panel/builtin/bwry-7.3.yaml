# Four-color e-paper. Colors measured by OpenDisplay/epaper-dithering.
version: 1
width: 800
height: 480
bits: 2
packing: rows
inks:
  black: {code: 0, nominal: [0, 0, 0], measured: [10, 7, 14]}
  white: {code: 1, nominal: [255, 255, 255], measured: [173, 178, 174]}
  yellow: {code: 2, nominal: [255, 255, 0], measured: [172, 128, 0]}
  red: {code: 3, nominal: [255, 0, 0], measured: [85, 24, 14]}
