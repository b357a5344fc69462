"""Noticing a lead that has come off: its channel sits at a rail, or does not move."""

from array import array

from emgbit_firmware.chain import records
from emgbit_firmware.chain.engines.base import record

try:
    from emgbit_firmware.chain.scan_viper import scan
except (ImportError, SyntaxError):  # this runtime has no native code
    from emgbit_firmware.chain.scan_plain import scan  # type: ignore[assignment]


class Leads:
    """`railed` and `flat` have a bit for each channel."""

    def __init__(self, config: dict, hop_ms: int) -> None:
        self.railed = 0
        self.flat = 0
        settings, channels, hop = config["safety"], config["channels"], config["hop"]
        bottom, top, flat_from = config["sound_codes"]
        self._limits = record(
            "H",
            {
                records.SCAN_CHANNELS: channels,
                records.SCAN_CODES: hop * channels,
                records.SCAN_BOTTOM: bottom,
                records.SCAN_TOP: top,
                records.SCAN_FLAT_FROM: flat_from,
                records.SCAN_FLAT_RANGE: settings["flat_codes"],
                records.SCAN_HOP: hop,
            },
        )
        # A resting muscle can be very quiet for one hop, so flat means flat for several.
        self._hops_for_flat = max(1, settings["flat_ms"] // hop_ms)
        self._still_hops = array("H", [0] * channels)
        self._was_still = 0

    def check(self, codes: array) -> None:
        found = scan(codes, self._limits)
        self.railed = found & 0xFF
        still = found >> 8
        if still or self._was_still:
            self._was_still = still
            self.flat = 0
            for channel in range(len(self._still_hops)):
                hops = min(self._still_hops[channel] + 1, self._hops_for_flat) if still >> channel & 1 else 0
                self._still_hops[channel] = hops
                if hops == self._hops_for_flat:
                    self.flat |= 1 << channel
