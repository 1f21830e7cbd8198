# Black and white e-paper. Unlike on most, 1 is black.
version: 1
width: 800
height: 480
bits: 1
packing: rows
inks:
  white: {code: 0, nominal: [255, 255, 255]}
  black: {code: 1, nominal: [0, 0, 0]}
