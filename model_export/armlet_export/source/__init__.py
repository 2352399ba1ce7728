"""SVMs and trees as source code, through m2cgen."""
