"""Recordings and datasets, converted at the edge to the band's one signal."""
