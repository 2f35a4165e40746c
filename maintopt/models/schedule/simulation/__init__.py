"""The spread of a plan's figures, by drawing lives and failures."""
