"""Which firmware files ship, and for what. A new file needs a place here; the tests check that each set is whole."""

from collections.abc import Iterable, Mapping

Files = frozenset[str]


def _shared(names: str) -> Files:
    return frozenset(f"emgbit_shared/{name}.py" for name in names.split())


def _firmware(folder: str, names: str) -> Files:
    return frozenset("/".join(filter(None, ("emgbit_firmware", folder, f"{name}.py"))) for name in names.split())


def _drivers(folder: str, **modules: str) -> dict[str, Files]:
    """By driver, its modules in that folder."""
    return {driver: _firmware(folder, f"__init__ {names}") for driver, names in modules.items()}


# The modules whose integers `constants.substitute` writes into the code that names them.
CONSTANTS = _shared("fixed layout lead_rules protocol") | _firmware("chain", "records")

# Reading a model and classifying, given an engine.
CHAIN = (
    _shared("__init__ fixed layout lead_rules model parsed sizes")
    | _firmware("", "__init__")
    | _firmware("chain", "__init__ decision floating lock polarity records")
    | _firmware("chain/engines", "__init__ base")
)

# The engines, by their kernels.
PLAIN = _firmware("chain/engines", "plain plain_transforms")
ULAB = PLAIN | _firmware("chain/engines", "ulab_engine ulab_exact ulab_filters ulab_mixes ulab_sums")
VIPER = _firmware("chain/engines", "native viper viper_features viper_samples viper_sums viper_transforms")
THUMB = VIPER | _firmware("chain/engines", "thumb thumb_features thumb_kernels")

EXPORT = CHAIN | ULAB | THUMB  # every engine, since the runtime is not known
REPLAY = EXPORT | _firmware("chain", "replay")  # for `verify` on this computer

_LEARNING = _firmware("learning", "__init__ button coach lesson model_in_use signs store viper_dot work") | _shared(
    "learning/__init__ learning/arithmetic learning/discriminants learning/drift learning/lead_record "
    "learning/learner learning/statistics learning/take lead_limits onsets signal_kinds writer"
)

# On every board.
CORE = (
    CHAIN
    | _shared("filenames framing protocol sentence")
    | _firmware("", "main")
    | _firmware("chain", "leads")
    | _firmware("link", "__init__ channel posing service transports/__init__")
    | _firmware("runtime", "__init__ assembly controller idle_pins loading loop watchdogs/__init__")
)

_WITHOUT_NATIVE_CODE = ULAB | _firmware("chain", "scan_plain")
_WITH_VIPER = VIPER | _firmware("chain", "scan_viper")
_WITH_THUMB = _WITH_VIPER | THUMB

# By mpy-cross's name for it. A desktop interpreter may have been built without native code.
ARCHITECTURES = {
    "none": _WITHOUT_NATIVE_CODE,
    "armv6m": _WITH_THUMB,
    "armv7m": _WITH_THUMB,
    "armv7em": _WITH_THUMB,
    "armv7emsp": _WITH_THUMB,
    "armv7emdp": _WITH_THUMB,
    "xtensawin": _WITH_VIPER,
    "rv32imc": _WITH_VIPER,
    "x64": _WITH_VIPER | _WITHOUT_NATIVE_CODE,
}

RUNTIMES = {
    "micropython": _firmware("runtime", "clock heap"),
    "circuitpython": _firmware("runtime", "circuit_clock circuit_heap circuit_machine"),
}

# By runtime, then by the part of the configuration that names the driver.
DRIVERS = {
    "micropython": {
        "acquire": _drivers(
            "acquire",
            rp2_dma="rp2_dma ring",
            timer_adc="timer_adc paced ring",
            mcp320x="mcp320x paced ring spi",
            ads129x="ads129x paced ring spi",
            playback="playback",
        ),
        "learning": {"coach": _LEARNING},
        "outputs": _drivers("outputs", usb="usb", uart="uart", ble="ble", servo="servo", led="led", hook="hook"),
        "link": _drivers("link/transports", stdio="stdio usb_bus", esp32="esp32 stdio usb_bus"),
        "watchdog": _drivers("runtime/watchdogs", none="none", rp2="rp2", esp32="esp32", pyb_timer="pyb_timer"),
    },
    "circuitpython": {
        "acquire": _drivers("acquire", rp2_dma="circuit_rp2_dma", playback="playback"),
        "outputs": _drivers("outputs", usb="usb", uart="uart", servo="servo", led="led", hook="hook"),
        "link": _drivers("link/transports", stdio="circuit_stdio"),
        "watchdog": _drivers("runtime/watchdogs", none="none", rp2="circuit_rp2"),
    },
}

# Outside the slots: what starts the firmware, and what `flash` runs in the REPL.
INSTALLER = _firmware("install", "__init__ agent emgbit_start main")

INSTALLED_AS = {
    "emgbit_firmware/acquire/circuit_rp2_dma.py": "emgbit_firmware/acquire/rp2_dma.py",
    "emgbit_firmware/link/transports/circuit_stdio.py": "emgbit_firmware/link/transports/stdio.py",
    "emgbit_firmware/runtime/circuit_clock.py": "emgbit_firmware/runtime/clock.py",
    "emgbit_firmware/runtime/circuit_heap.py": "emgbit_firmware/runtime/heap.py",
    "emgbit_firmware/runtime/circuit_machine.py": "machine.py",
    "emgbit_firmware/runtime/watchdogs/circuit_rp2.py": "emgbit_firmware/runtime/watchdogs/rp2.py",
}


def for_board(runtime: str, architecture: str, drivers: Mapping[str, Iterable[str]]) -> Files:
    """`drivers` are the names of those in use, for each part."""
    chosen = [DRIVERS[runtime][part][name] for part, names in drivers.items() for name in names]
    return CORE.union(RUNTIMES[runtime], ARCHITECTURES[architecture], *chosen)
