"""From a model to a running MicroPython: boards, builds, exports, the simulator and ports."""
