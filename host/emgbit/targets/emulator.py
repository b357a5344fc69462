"""An emulated RP2040 (rp2040py) running a stock runtime image.

It runs only inside calls to its methods, so a run is repeatable, and every time here is emulated time.
"""

import os
import struct
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgbit.common.errors import EmgbitError, import_extra
from emgbit.common.files import explaining_os_errors
from emgbit.targets import fat

CLOCK_HZ = 125_000_000

_FLASH_ADDRESS = 0x10000000
_RP2040_FAMILY = 0xE48BFF56
_UF2_BYTES, _BLOCK_BYTES = 512, 4096  # a block of an image, and of the flash
_USB_PACKET_BYTES = 64
_SLICE_SECONDS = 0.002
_AINSEL_SHIFT = 12
_RESET_BY_DEBUGGER = 1 << 20
_USB_SOF_RD = 0x48


def find_image(image: Path | None) -> Path:
    named = image or os.environ.get("EMGBIT_UF2")
    if not named:
        raise EmgbitError(
            "the emulator needs a runtime image; download the .uf2 from "
            "https://micropython.org/download/SEEED_XIAO_RP2040/ and name it with --image or EMGBIT_UF2"
        )
    path = Path(named)
    with explaining_os_errors(path, "read", "name a .uf2 file"):
        content = path.read_bytes()
    blocks = [content[start : start + _UF2_BYTES] for start in range(0, len(content), _UF2_BYTES)]
    family = struct.pack("<I", _RP2040_FAMILY)
    if not blocks or len(content) % _UF2_BYTES or any(each[:4] != b"UF2\n" or each[28:32] != family for each in blocks):
        raise EmgbitError(f"{path}: is not a whole UF2 image for the RP2040, the only chip emulated; download one")
    return path


def image_runtime(image: Path | None) -> str:
    content = find_image(image).read_bytes()
    program = b"".join(content[start + 32 : start + 288] for start in range(0, len(content), _UF2_BYTES))
    return "circuitpython" if b"Adafruit CircuitPython" in program else "micropython"


class Emulator:
    """The chip, its pins, and its USB serial port with pyserial's interface."""

    name = "emulator"

    def __init__(self, image: Path | None = None) -> None:
        path = find_image(image)
        import_extra("rp2040py", "emulator")
        from rp2040py.device.bootrom import BOOTROM_B1
        from rp2040py.device.load_flash import load_uf2
        from rp2040py.simulator import Simulator
        from rp2040py.usb.cdc import USBCDC
        from rp2040py.utils.logging import ConsoleLogger, LogLevel

        self._is_circuitpython = image_runtime(path) == "circuitpython"
        self.timeout: float | None = 1.0
        self.uart = bytearray()  # all that UART0 has sent
        self.conversions = 0
        self.usb_silent_since: float | None = None  # when the host stopped sending frames
        self._simulator = Simulator()
        self.mcu: Any = self._simulator.rp2040
        self.mcu.logger = ConsoleLogger(LogLevel.ERROR)
        self.mcu.load_bootrom(BOOTROM_B1)
        load_uf2(path, self.mcu)
        self._alarm = self.mcu.clock.create_alarm(self._simulator.stop)
        self._from_board = bytearray()
        self._to_board = bytearray()
        self._waiting_endpoint: int | None = None
        self._connected = False
        self._usb = USBCDC(self.mcu.usb_ctrl)
        self._usb.on_serial_data = self._from_board.extend
        self._usb.on_device_connected = self._on_connected
        self._serve_reads_when_there_is_data()
        self._count_usb_frames()
        self._mend_round_robin()
        for uart in self.mcu.uart:
            _mend_transmit_interrupt(uart)
        self.mcu.uart[0].on_byte = self.uart.append
        self.mcu.core.pc = _FLASH_ADDRESS
        self._await_usb()

    def monotonic(self) -> float:
        return float(self.mcu.clock.nanos) / 1e9

    def run(self, seconds: float) -> None:
        self._offer_data()
        self._simulator.stopped = False
        self._alarm.schedule(seconds * 1e9)
        while not self._simulator.stopped:
            self._simulator._execute_batch()

    def run_until(self, done: Callable[[], object], seconds: float) -> bool:
        deadline = self.monotonic() + seconds
        while not done() and self.monotonic() < deadline:
            self.run(_SLICE_SECONDS)
        return bool(done())

    def reset(self) -> None:
        """Cut the power and bring it back. Flash keeps what had reached it."""
        self.mcu.enter_reset()
        self.mcu.watchdog.write_uint32(0, 0)
        self.mcu.watchdog.reset()
        self.mcu.leave_reset()
        self._from_board.clear()
        self._to_board.clear()
        self._await_usb()

    def feed(self, codes: NDArray[np.uint16]) -> None:
        """Put frames x channels on the ADC's pins, one value for each conversion, over and over."""
        adc = self.mcu.adc
        columns = codes.T.tolist()
        places = [0] * len(columns)
        self.conversions = 0

        def convert(channel: int) -> None:
            if channel < len(columns):
                adc.channel_values[channel] = columns[channel][places[channel] % len(codes)]
                places[channel] += 1
            self.conversions += 1
            adc._default_on_adc_read(channel)

        adc.on_adc_read = convert

    def store(self, files: Mapping[str, bytes]) -> None:
        """Put files straight into the runtime's file system, which is far quicker than sending them, and reset."""
        (self._store_on_drive if self._is_circuitpython else self._store_in_littlefs)(files)
        self.reset()

    def _store_on_drive(self, files: Mapping[str, bytes]) -> None:
        flash = memoryview(self.mcu.flash)
        for start in range(0, len(flash), _BLOCK_BYTES):
            if size := fat.volume_bytes(bytes(flash[start : start + _BLOCK_BYTES])):
                volume = bytearray(flash[start : start + size])
                fat.add_files(volume, files)
                flash[start : start + size] = volume
                return
        raise EmgbitError("the image made no CIRCUITPY drive; name another")

    def _store_in_littlefs(self, files: Mapping[str, bytes]) -> None:
        littlefs = import_extra("littlefs", "emulator")
        flash = self.mcu.flash
        starts = range(0, len(flash), _BLOCK_BYTES)
        start = next((start for start in starts if bytes(flash[start + 8 : start + 16]) == b"littlefs"), None)
        if start is None:
            raise EmgbitError("the image made no littlefs file system, so it is not MicroPython; name one that is")
        (blocks,) = struct.unpack("<I", bytes(flash[start + 28 : start + 32]))
        end = start + blocks * _BLOCK_BYTES
        context = littlefs.UserContext(buffer=bytearray(flash[start:end]))
        system = littlefs.LittleFS(
            context, block_size=_BLOCK_BYTES, block_count=blocks, prog_size=4, read_size=4, mount=False
        )
        system.mount()
        for name, content in files.items():
            if "/" in name:
                system.makedirs(name.rpartition("/")[0], exist_ok=True)
            with system.open(name, "wb") as stream:
                stream.write(content)
        system.unmount()
        memoryview(flash)[start:end] = context.buffer

    @property
    def in_waiting(self) -> int:
        return len(self._from_board)

    def read(self, size: int = 1) -> bytes:
        self.run_until(lambda: len(self._from_board) >= size, 60 if self.timeout is None else self.timeout)
        data = bytes(self._from_board[:size])
        del self._from_board[:size]
        return data

    def write(self, data: bytes) -> int:
        self._to_board += data
        return len(data)

    def close(self) -> None:
        pass

    def _on_connected(self) -> None:
        self._connected = True

    def _await_usb(self) -> None:
        if self._is_circuitpython:
            # After any other reset, it waits an emulated second (a real minute) for the click that starts safe mode.
            self.mcu.vreg_and_chip_reset.record_reset_cause(_RESET_BY_DEBUGGER)
        self._connected = False
        if not self.run_until(lambda: self._connected, 10):
            raise EmgbitError("the image never opened a USB serial port; name a MicroPython or CircuitPython image")

    def _serve_reads_when_there_is_data(self) -> None:
        """rp2040py answers each USB read at once with an empty packet, which would never let the chip sleep."""
        controller = self.mcu.usb_ctrl
        serve_control, forget = controller.on_endpoint_read, controller.on_reset

        def on_read(endpoint: int, size: int) -> None:
            if endpoint == self._usb._out_endpoint:
                self._waiting_endpoint = endpoint
                self._offer_data()
            else:
                serve_control(endpoint, size)

        def on_reset() -> None:
            self._waiting_endpoint = None
            forget()
            for channel in self.mcu.dma.channels:  # rp2040py leaves them busy through a reset, with their old counts
                channel.abort()

        controller.on_endpoint_read, controller.on_reset = on_read, on_reset

    def _offer_data(self) -> None:
        if self._to_board and self._waiting_endpoint is not None:
            endpoint, self._waiting_endpoint = self._waiting_endpoint, None
            self.mcu.usb_ctrl.endpoint_read_done(endpoint, self._to_board[:_USB_PACKET_BYTES])
            del self._to_board[:_USB_PACKET_BYTES]

    def _count_usb_frames(self) -> None:
        """A host starts a USB frame each millisecond, which rp2040py does not emulate."""
        controller = self.mcu.usb_ctrl
        read = controller.read_uint32

        def read_register(offset: int) -> int:
            if offset == _USB_SOF_RD:
                return int((self.usb_silent_since or self.monotonic()) * 1000) % 2048
            return int(read(offset))

        controller.read_uint32 = read_register

    def _mend_round_robin(self) -> None:
        """rp2040py 0.3.6 masks the next channel with the field's shift, and so never leaves channel 0."""
        adc = type(self.mcu.adc)

        def select(peripheral: Any, channel: int) -> None:
            peripheral.cs = peripheral.cs & ~(7 << _AINSEL_SHIFT) | channel << _AINSEL_SHIFT

        adc._active_channel = adc._active_channel.setter(select)


def _mend_transmit_interrupt(uart: Any) -> None:
    """rp2040py never clears this interrupt. A real one is raised as the FIFO drains, and this FIFO never fills."""
    uart.check_interrupts = lambda: uart.rp2040.set_interrupt(
        uart.irq, bool(uart._interrupt_status & uart._interrupt_mask)
    )
