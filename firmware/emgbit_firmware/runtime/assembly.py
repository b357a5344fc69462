"""Building the firmware's parts from an installation's configuration."""

import gc
import json
import sys

from emgbit_firmware.link.channel import HostChannel
from emgbit_firmware.link.service import Service
from emgbit_firmware.link.transports import BaseTransport
from emgbit_firmware.runtime.controller import Controller
from emgbit_firmware.runtime.loading import load_chain
from emgbit_firmware.runtime.loop import Loop
from emgbit_firmware.runtime.watchdogs import BaseWatchdog
from emgbit_shared import protocol

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from emgbit_firmware.acquire import BaseSampler
    from emgbit_firmware.chain.leads import Leads
    from emgbit_firmware.learning.coach import Coach
    from emgbit_firmware.outputs import BaseOutput


def driver(package: str, settings: dict) -> "Any":
    module = "emgbit_firmware.%s.%s" % (package, settings["driver"])
    __import__(module)
    return sys.modules[module]


def assemble(folder: str) -> Loop:
    """A part that fails leaves the rest working, so that the outputs go safe and the host can ask why."""
    with open(folder + "/config.json") as stream:
        config = json.load(stream)
    controller = Controller(config)
    attempt = controller.attempt
    if config["clock_mhz"]:  # first, since a servo's PWM is divided from it
        attempt("clock", _set_clock, config["clock_mhz"] * 1_000_000)
    transport = attempt("link", _transport, config["link"]) or BaseTransport()
    link = HostChannel(transport, capacity=1024 + 6 * len(controller.codes))  # about two hops, as text

    learning = config["learning"]
    coach = None if "obstacle" in learning else attempt("learning", _coach, folder, config, controller)
    if coach:
        attempt("model", coach.start)
        if learning["button"] is not None:
            attempt("button", coach.attach_button, learning["button"])
    elif config["model"] is not None:
        _, controller.chain = attempt("model", load_chain, folder, config) or (None, None)
    model = controller.chain.model if controller.chain else None
    labels = model.labels if model else learning.get("labels", [])

    if config["idle_high"]:
        attempt("idle pins", _hold_high, config["idle_high"])
    for name, settings in config["outputs"].items():
        if output := attempt(name + " output", _output, settings, labels, link):
            controller.outputs.append(output)
            if config["uses_orientation"] and not controller.orientation:
                controller.orientation = getattr(output, "orientation", None)
    controller.show(protocol.SAFE, 0)

    controller.leads = attempt("lead check", _leads, config, controller.hop_ms)
    gc.collect()  # a DMA ring needs a large, aligned block
    if controller.leads:
        controller.sampler = attempt("sampling", create_sampler, config)
    watchdog = attempt("watchdog", _watchdog, config["watchdog"]) or BaseWatchdog(config["watchdog"])

    description = {name: config[name] for name in ("board", "version", "rate", "channels", "hop")}
    if not coach:  # with a coach these two can change, so the service adds them
        description["model"] = config["model"]
        description["learning"] = {"obstacle": learning.get("obstacle", controller.error)}
    description["protocol"] = protocol.VERSION
    description["runtime"] = [sys.implementation.name, sys.implementation.version[:3]]
    description["labels"] = labels
    description["rest"] = model.rest if model else learning.get("rest", -1)
    description["outputs"] = sorted(config["outputs"])
    description["servos"] = [servo for output in controller.outputs for servo in output.servos]
    margin, (low, high) = config["safety"]["rail_codes"], config["safety"]["rails"]
    description["rails"] = [low + margin, high - margin]
    description["window"] = transport.window
    return Loop(controller, link, Service(link, controller, json.dumps(description), watchdog, coach), watchdog)


# Each part is imported where it is built, so that a module that cannot be loaded fails only its own part.


def create_sampler(config: dict) -> "BaseSampler":
    settings = config["acquire"]
    return driver("acquire", settings).Sampler(settings, config["rate"], config["channels"], config["hop"])


def _coach(folder: str, config: dict, controller: Controller) -> "Coach":
    from emgbit_firmware.learning.coach import Coach

    return Coach(folder, config, controller)


def _set_clock(hz: int) -> None:
    import machine

    if machine.freq() != hz:  # a soft reset keeps the last installation's
        machine.freq(hz)


def _transport(settings: dict) -> BaseTransport:
    return driver("link.transports", settings).Transport(settings)


def _output(settings: dict, labels: "list[str]", link: HostChannel) -> "BaseOutput":
    return driver("outputs", settings).Output(settings, labels, link)


def _watchdog(settings: dict) -> BaseWatchdog:
    return driver("runtime.watchdogs", settings).Watchdog(settings)


def _leads(config: dict, hop_ms: int) -> "Leads":
    from emgbit_firmware.chain.leads import Leads

    return Leads(config, hop_ms)


def _hold_high(pins: list) -> None:
    from emgbit_firmware.runtime.idle_pins import hold_high

    hold_high(pins)
