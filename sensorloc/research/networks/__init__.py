"""The networks, in PyTorch, and their way to ONNX."""
