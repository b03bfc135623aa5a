"""Where the learner runs, and in which precision."""

import torch

from ...errors import SettingError


def choose_device(name: str = "auto") -> torch.device:
    present = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available()}
    usable = [*(kind for kind, found in present.items() if found), "cpu"]
    if name not in ("auto", *usable):
        raise SettingError(f"torch has no device {name!r} here: choose from {', '.join(usable)}")
    return torch.device(usable[0] if name == "auto" else name)


def mixed_type(device: torch.device, precision: str) -> torch.dtype | None:
    """The 16-bit type to compute in, or None for fp32."""
    if precision == "fp32":
        return None
    if device.type == "cpu":
        # Without instructions of its own, bf16 is slower than fp32.
        return torch.bfloat16 if precision == "mixed" or _cpu_has_bf16() else None
    has_bf16 = device.type == "cuda" and torch.cuda.is_bf16_supported(including_emulation=False)
    return torch.bfloat16 if has_bf16 else torch.float16


def _cpu_has_bf16() -> bool:
    return bool(getattr(torch.cpu, "_is_avx512_bf16_supported", lambda: False)())
