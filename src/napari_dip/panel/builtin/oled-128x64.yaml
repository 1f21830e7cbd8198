# An SSD1306 display; 1 is lit.
version: 1
width: 128
height: 64
bits: 1
packing: pages
inks:
  black: {code: 0, nominal: [0, 0, 0]}
  white: {code: 1, nominal: [255, 255, 255]}
