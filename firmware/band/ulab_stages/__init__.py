"""Stages that do their matrix arithmetic in ulab, for firmware that has ulab and no native emitter.

Each module stands in for the stage of the same name, and keeps its checks. It works in floats, so
it comes close to the host's twin without equalling it, and it leaves garbage for the collector.
"""
