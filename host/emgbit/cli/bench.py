from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import emgbit
from emgbit.cli.console import note, print_json, say
from emgbit.cli.options import Image, Json


def command(
    model_file: Annotated[
        Path | None, Argument(metavar="[MODEL]", help="Default: the board's own, or on the emulator a synthetic one.")
    ] = None,
    on: Annotated[str, Option(metavar="TARGET", help="emulator or a serial port.")] = "emulator",
    seconds: Annotated[float, Option(help="How long to measure, by the board's clock.")] = 3,
    image: Image = None,
    as_json: Json = False,
) -> None:
    """Measure the running firmware's CPU load and memory. Exits 1 if it loses frames."""
    from emgbit.targets.bench import bench
    from emgbit.targets.emulator import Emulator, find_image

    model = emgbit.load_model(model_file) if model_file else None
    if not model and on == Emulator.name:
        find_image(image)
        note("No model was named, so one is trained on synthetic signals.")
        model = emgbit.train(emgbit.Wearer(1).session())
    result = bench(model, on, seconds, image)
    if as_json:
        print_json(asdict(result))
    else:
        say(f"{result.runtime}, {result.engine} engine, {result.frames} frames in {result.seconds:.2f} s")
        say(f"CPU load     {result.cpu_load:.1%}")
        say(f"Worst hop    {result.worst_hop_ms:.2f} ms")
        say(f"Heap         {result.ram_bytes / 1024:.1f} KiB ({result.ram_growth_bytes:+d} bytes over the run)")
        say(f"Lost frames  {result.dropped_frames}")
    if result.dropped_frames:
        raise Exit(1)
