"""The ONNX contract, the runner, input encodings, foreign formats and shipped weights."""
