"""The native engine on processors without Thumb."""

from emgbit_firmware.chain.engines import viper_features, viper_samples, viper_sums
from emgbit_firmware.chain.engines.native import CompiledEngine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emgbit_firmware.chain.engines.native import Call
    from emgbit_shared.parsed import ParsedModel


class ViperEngine(CompiledEngine):
    kernels = "viper"

    def __init__(self, model: "ParsedModel") -> None:
        super().__init__(model, viper_samples, viper_features)

    def mix_calls(self) -> "list[Call]":
        return [(viper_samples.mix, self.model.taps, self.streams, self.model.mixes, self.sizes)]

    def add_up_calls(self) -> "list[Call]":
        return [(viper_sums.add_up, self.streams, self.model.sums, self.hop_sums, self.sizes)]
