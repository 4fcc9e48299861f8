"""Work on ONNX files, without torch: the file for apps, rewrites for speed, and quantisation."""
