"""Past the paper: refinement under a degree-corrected block model, and the choice of counts."""
