"""Speed and memory, on the simulator or on a connected board."""

from armlet.benchmark.suite import bench

__all__ = ["bench"]
