"""The package's version. The model has a name of its own."""

__version__ = "0.4.0"
