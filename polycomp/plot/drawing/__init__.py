"""What all the figures are drawn with: the canvas, panels, axes, marks, labels and theme."""
