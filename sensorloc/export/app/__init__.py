"""`identify` for 3 to 30 s, as one ONNX graph around the network. `docs/onnx.md` is its contract.

`windows` resamples the input, `screening` looks at the signals alone, `pooling` and `decoding` follow their namesakes
in `inference`, and `building` puts them together. Every safeguard has a name in `rules`.
"""
