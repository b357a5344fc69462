"""The native engine on ARM, whose inner loops are assembler: viper keeps most locals on the stack."""

from array import array

from emgbit_firmware.chain import records
from emgbit_firmware.chain.engines import thumb_features, thumb_kernels
from emgbit_firmware.chain.engines.base import record
from emgbit_firmware.chain.engines.native import CompiledEngine
from emgbit_shared import layout
from emgbit_shared.parsed import rows

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from emgbit_firmware.chain.engines.native import Call
    from emgbit_shared.parsed import ParsedModel


class ThumbEngine(CompiledEngine):
    kernels = "thumb"

    def __init__(self, model: "ParsedModel") -> None:
        super().__init__(model, thumb_kernels, thumb_features)
        self.sizes[records.SIZE_FIRST_VIPER_SUM] = layout.FIRST_RARE_SUM

    def mix_calls(self) -> "list[Call]":
        return [(thumb_kernels.mix, self.streams, _plan_mixes(self.model), 0, self.sizes)]

    def add_up_calls(self) -> "list[Call]":
        sums = self.model.sums
        kernels: list[Callable[..., object]] = [thumb_kernels.add_up]
        if any(row[layout.SUM_OPERATION] >= layout.FIRST_RARE_SUM for row in rows(sums, layout.SUM_COLUMNS)):
            from emgbit_firmware.chain.engines.viper_sums import add_up

            kernels.append(add_up)
        return [(kernel, self.streams, sums, self.hop_sums, self.sizes) for kernel in kernels]


def _plan_mixes(model: "ParsedModel") -> "array[int]":
    plan = array("i")
    for stream, shift, taps in model.each_mix():
        header = {
            records.MIX_OUTPUT: 2 * (stream * model.stride + model.history),
            records.MIX_SHIFT: shift,
            records.MIX_TAP_BYTES: 4 * records.TAP_LENGTH * len(taps),
        }
        plan.extend(record("i", header))
        for source, lag, weight in taps:
            offset = 2 * ((source - stream) * model.stride - lag)
            plan.extend(record("i", {records.TAP_OFFSET: offset, records.TAP_WEIGHT: weight}))
    plan.append(0)
    return plan
