"""The shipped networks: their features, and inference through onnxruntime."""
