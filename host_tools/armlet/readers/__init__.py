"""Reads one file of samples, as an app or a device saved it, into the band's one signal."""
