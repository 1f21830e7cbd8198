# A thermal printer for 80 mm paper. The dot gain is an estimate.
version: 1
width: 576
height: any
bits: 1
packing: escpos
dot_gain: 30
inks:
  white: {code: 0, nominal: [255, 255, 255]}
  black: {code: 1, nominal: [0, 0, 0]}
