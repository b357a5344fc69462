"""The layouts of the arrays that the chain builds for itself. Those of a model's tables are in `layout`.

Native code cannot read attributes, so its settings come to it in arrays like these.
"""

from emgbit_shared import layout

# `Engine.sections` has a record for each channel and biquad: the biquad's row of the model, and then its state.
# That is its last two inputs, and its last two accumulators in Q14.
SECTION_X1, SECTION_X2, SECTION_Y1, SECTION_Y2, SECTION_LENGTH = range(layout.BIQUAD_COLUMNS, layout.BIQUAD_COLUMNS + 5)

# Each of `Engine.combs` is the comb's row of the model, and then the place of the next sample in its template.
COMB_PHASE = layout.COMB_COLUMNS

# The native engine's `sizes`. Most are the attributes of `ParsedModel` with the same names.
(
    SIZE_WIDE,  # the bits of a machine word beyond 32
    SIZE_CHANNELS,
    SIZE_HOP,
    SIZE_STRIDE,
    SIZE_WINDOW_HOPS,
    SIZE_BIQUAD_COUNT,
    SIZE_STREAM_COUNT,
    SIZE_SUM_ROWS,
    SIZE_SUM_COUNT,
    SIZE_STEPS_AT,
    SIZE_REGISTER_COUNT,
    SIZE_FEATURE_COUNT,
    SIZE_SAMPLE_LIMIT,  # too large for the operand of a Thumb instruction
    SIZE_FIRST_VIPER_SUM,  # the lowest operation that `viper_sums` is to compute
    SIZE_SLOT,  # the ring's row for this hop; the one entry that changes
) = range(15)

# The native engine's plan of a layer: its row of the model, where its weights and outputs start, a copy of SIZE_WIDE,
# and then all its biases.
LAYER_WEIGHTS_AT, LAYER_OUTPUTS_AT, LAYER_WIDE, LAYER_BIASES = range(layout.LAYER_COLUMNS, layout.LAYER_COLUMNS + 4)

# The native engine's list of the steps that add up hops: the register that each fills, and its a, b and c.
# A zero ends it, since that register is a window's total.
HOPS_REGISTER, HOPS_SUM, HOPS_AGE, HOPS_COUNT, HOPS_LENGTH = range(5)

# The native engine's `knots` are the model's table of logarithms, and from here its table of powers.
KNOTS_EXP_AT = 65

# The Thumb engine's plan of a mix: a header, and then a record for each tap. A zero in place of a header ends it.
# OUTPUT counts bytes from the start of the streams, and OFFSET from the output sample.
MIX_OUTPUT, MIX_SHIFT, MIX_TAP_BYTES, MIX_HEADER_LENGTH = range(4)
TAP_OFFSET, TAP_WEIGHT, TAP_LENGTH = range(3)

# `DecisionStage.ranking`: three entries that `rank` is given, and three that it fills.
RANK_CLASSES, RANK_SCORES_AT, RANK_SMOOTHING, RANK_RAW, RANK_BEST, RANK_MARGIN, RANK_LENGTH = range(7)

# The `limits` of a scan for loose leads.
SCAN_CHANNELS, SCAN_CODES, SCAN_BOTTOM, SCAN_TOP, SCAN_FLAT_RANGE, SCAN_FLAT_FROM, SCAN_HOP = range(7)
