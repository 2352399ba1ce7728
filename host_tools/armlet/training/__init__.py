"""From a dataset to a model, sized to fit a board."""
