"""From files to layers: one module per format, and the text and column code they share."""
