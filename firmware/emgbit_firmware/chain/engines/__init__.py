"""Interchangeable engines: each turns one hop of ADC codes into the same integers."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emgbit_firmware.chain.engines.base import Engine
    from emgbit_shared.parsed import ParsedModel

_ARMV6M, _ARMV7EMDP = 4, 8  # the Thumb architectures, as the runtime numbers them


def create(model: "ParsedModel", name: "str | None" = None) -> "Engine":
    """The engine or kernels of that name, or the fastest that this runtime has. Only that one is imported."""
    architecture = (getattr(sys.implementation, "_mpy", 0) >> 10) & 15  # 0: no native code
    if name is None:
        name = "native" if architecture else "ulab" if _has_ulab() else "plain"
    if name == "native":
        name = "thumb" if _ARMV6M <= architecture <= _ARMV7EMDP else "viper"
    if name == "thumb":
        from emgbit_firmware.chain.engines.thumb import ThumbEngine

        return ThumbEngine(model)
    if name == "viper":
        from emgbit_firmware.chain.engines.viper import ViperEngine

        return ViperEngine(model)
    if name == "ulab":
        from emgbit_firmware.chain.engines.ulab_engine import UlabEngine

        return UlabEngine(model)
    if name == "plain":
        from emgbit_firmware.chain.engines.plain import PlainEngine

        return PlainEngine(model)
    raise ValueError("no engine is called " + name)


def _has_ulab() -> bool:
    try:
        __import__("ulab")
    except ImportError:
        return False
    return True
