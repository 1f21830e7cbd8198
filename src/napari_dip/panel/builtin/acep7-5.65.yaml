# E Ink ACeP. Colors from pimoroni/inky.
version: 1
width: 600
height: 448
bits: 4
packing: rows
inks:
  black: {code: 0, nominal: [0, 0, 0], measured: [0, 0, 0]}
  white: {code: 1, nominal: [255, 255, 255], measured: [217, 242, 255]}
  green: {code: 2, nominal: [0, 255, 0], measured: [3, 124, 76]}
  blue: {code: 3, nominal: [0, 0, 255], measured: [27, 46, 198]}
  red: {code: 4, nominal: [255, 0, 0], measured: [245, 80, 34]}
  yellow: {code: 5, nominal: [255, 255, 0], measured: [255, 255, 68]}
  orange: {code: 6, nominal: [255, 128, 0], measured: [239, 121, 44]}
