"""The two kinds of signal that sensors give. Code that treats them differently asks these what to do."""

from emgbit_shared.fixed import TOP_CODE


class SignalKind:
    """Raw EMG, which swings both ways about the middle of the ADC's range."""

    rectified = False  # if so, its height is the muscle's level: there is no waveform to filter, and no offset
    smoothed = False  # if so, it rises slowly, and passes through the patterns of other movements on the way

    # Its leads.
    resting_codes = 0  # below this code, a sound lead may lie quite still
    undershoot_codes = 1  # how far a recording may go below 0 V before that counts as clipping
    others_harder_percent = 160  # of the hardest that other channels worked in training while this one rested

    # The board's learner. One contraction says little about how features vary together, so their covariances
    # are shrunk by one part in 2^shrinkage_bits.
    shrinkage_bits = 1
    start_hops, switch_hops = 1.0, 2.75  # the least evidence for a movement: after rest, and after another one

    # `train` and `adapt`. The last two are for features that are not projected.
    remembered_windows = 120  # of each class, to set beside a new recording
    kernel_sharpness = 1.0
    vectors_per_class, penalty_factor = 12, 10

    def sound_codes(self, rails: "tuple[int, int]", margin: int) -> "tuple[int, int, int]":
        """The lowest and highest code that is clear of the amplifier's rails, and the lowest that can be flat."""
        return rails[0] + margin, rails[1] - margin, self.resting_codes


class _Envelope(SignalKind):
    """What a sensor gives that rectifies and smooths: a level that rises from near 0 V as the muscle works."""

    rectified = smoothed = True
    resting_codes, undershoot_codes = 512, 200
    others_harder_percent = 300  # levels vary more
    shrinkage_bits = 3  # its few features really do rise and fall together
    start_hops, switch_hops = 2.75, 3.5
    remembered_windows = 40  # old levels say less about today than old waveforms do
    kernel_sharpness = 1.5  # movements differ by only a small part of the features' spread
    vectors_per_class, penalty_factor = 5, 3

    def sound_codes(self, rails: "tuple[int, int]", margin: int) -> "tuple[int, int, int]":
        """It uses the ADC's whole range, and may rest at the bottom."""
        return 0, TOP_CODE - margin, self.resting_codes


RAW, ENVELOPE = SignalKind(), _Envelope()


def kind_of(envelope: "int | None") -> SignalKind:
    """From the `envelope` of a model, an input format or a recipe."""
    return ENVELOPE if envelope else RAW
