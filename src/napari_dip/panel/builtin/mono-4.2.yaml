# Black and white e-paper.
version: 1
width: 400
height: 300
bits: 1
packing: rows
inks:
  black: {code: 0, nominal: [0, 0, 0]}
  white: {code: 1, nominal: [255, 255, 255]}
