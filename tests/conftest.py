import sanqi  # noqa: F401 (first, since it turns off the telemetry of ONNX Runtime)
