# E Ink Spectra 6. Colors measured by OpenDisplay/epaper-dithering.
version: 1
width: 800
height: 480
bits: 4
packing: rows
inks:
  black: {code: 0, nominal: [0, 0, 0], measured: [31, 24, 41]}
  white: {code: 1, nominal: [255, 255, 255], measured: [168, 180, 182]}
  yellow: {code: 2, nominal: [255, 255, 0], measured: [180, 173, 0]}
  red: {code: 3, nominal: [255, 0, 0], measured: [113, 24, 19]}
  blue: {code: 5, nominal: [0, 0, 255], measured: [36, 70, 139]}
  green: {code: 6, nominal: [0, 255, 0], measured: [50, 84, 60]}
