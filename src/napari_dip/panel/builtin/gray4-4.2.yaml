# E-paper with four grays.
version: 1
width: 400
height: 300
bits: 2
packing: rows
inks:
  black: {code: 0, nominal: [0, 0, 0]}
  dark gray: {code: 1, nominal: [85, 85, 85]}
  light gray: {code: 2, nominal: [170, 170, 170]}
  white: {code: 3, nominal: [255, 255, 255]}
