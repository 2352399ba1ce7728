"""Fitted models as integer tables, with NumPy twins of the kernels that read them.

Private to Armlet: the public names are those in `armlet.__all__`.
"""
