"""Chooses where ONNX Runtime runs a net, and finds out where it really does."""

import ctypes
import functools
import sys
from collections.abc import Callable
from typing import Any

import onnxruntime

from ..errors import NetError

# In the order in which `auto` tries them.
PROVIDERS = {
    "tensorrt": "TensorrtExecutionProvider",
    "cuda": "CUDAExecutionProvider",
    "directml": "DmlExecutionProvider",
    "coreml": "CoreMLExecutionProvider",
    "cpu": "CPUExecutionProvider",
}
_INSTALL = {
    "tensorrt": 'pip install "sanqi[cuda]" tensorrt',
    "cuda": 'pip install "sanqi[cuda]"',
    "directml": "on Windows, replace onnxruntime-gpu with onnxruntime-directml",
    "coreml": "it exists on macOS only",
}
_NVIDIA = ("tensorrt", "cuda")
_FATAL_ONLY = 4


def candidates(choice: str) -> list[str]:
    """The providers to try for a setting. ONNX Runtime lists NVIDIA's on every machine."""
    if choice != "auto":
        if choice not in PROVIDERS:
            raise NetError(f"unknown provider {choice!r}: choose from auto, {', '.join(PROVIDERS)}")
        return [choice]
    return [name for name in PROVIDERS if _why_absent(name) is None]


def create_session(model: str | bytes, provider: str) -> Any:
    """A session on exactly this provider, with one thread: the search brings the others."""
    if (reason := _why_absent(provider)) is not None:
        raise NetError(f"provider {provider} cannot run here: {reason}")
    onnxruntime.set_default_logger_severity(_FATAL_ONLY)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = _FATAL_ONLY
    options.enable_mem_pattern = provider != "directml"
    if provider in _NVIDIA:
        _load_nvidia_libraries()
    # TensorRT leaves to CUDA the nodes that it cannot run.
    names = [PROVIDERS[each] for each in (_NVIDIA if provider == "tensorrt" else [provider])]
    try:
        session = onnxruntime.InferenceSession(model, options, names, enable_fallback=False)
    except Exception as error:  # its error types share no base
        raise NetError(f"provider {provider} cannot load the net: {error}") from error
    if session.get_providers()[0] != PROVIDERS[provider]:
        raise NetError(f"provider {provider} did not start ({_INSTALL[provider]})")
    return session


def first_working(choice: str, start: Callable[[str], Any], report: Callable[[str], None]) -> Any:
    """What `start` gives for the first provider on which it works. The last failure is raised."""
    *preferred, last = candidates(choice)
    for provider in preferred:
        try:
            return start(provider)
        except NetError as error:
            report(f"{error}; trying the next provider")
    return start(last)


@functools.cache
def _why_absent(provider: str) -> str | None:
    if PROVIDERS[provider] not in onnxruntime.get_available_providers():
        return f"this ONNX Runtime lacks it ({_INSTALL[provider]})"
    if provider in _NVIDIA:
        try:
            ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
        except OSError:
            return "no NVIDIA driver was found"
    return None


@functools.cache
def _load_nvidia_libraries() -> None:
    onnxruntime.preload_dlls()
