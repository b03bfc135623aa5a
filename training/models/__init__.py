"""Trainable nets. Each states its computation twice: in torch, and as the ONNX graph to export."""
