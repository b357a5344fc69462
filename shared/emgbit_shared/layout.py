"""The vocabulary of a model file: its settings, tables and operation codes. docs/model-format.md explains each."""

MAGIC = b"EMGB"
VERSION = 3
RATES = range(200, 2001)  # Hz
MAX_CHANNELS = 8
MAX_HOP, MAX_WINDOW_HOPS = 250, 32  # frames in a hop, and hops in a window
MAX_HOPS = 1 << 20  # where the lock's counters stop

# Operation codes. The last name on a line counts those before it.
# Sums over one hop:
ABSOLUTE, PRODUCT, CROSSINGS, ABOVE, TURNS, SIGNED, SUM_KINDS = range(7)
FIRST_RARE_SUM = ABOVE  # few models use the sums from here on, so they have no Thumb kernel
# Transforms of one window:
SPECTRUM, MINIMUM_NORM, WAVELET, TRANSFORM_KINDS = range(4)
# Steps, each of which fills one register:
HOPS, COMBINE, MAXIMUM, LOG, RATIO, STEP_KINDS = range(6)
# How a layer compares its inputs with a row of weights:
DOT, DISTANCE, METRIC_KINDS = range(3)
# How scores become a label:
CONTINUOUS, BURST, EVIDENCE, POLICY_KINDS = range(4)

NO_LABEL = -1  # in place of a class, when none is trusted

# The entries of the `settings` table, in order, each with its lowest and highest value.
SETTINGS = (
    ("rate", RATES[0], RATES[-1]),
    ("channels", 1, MAX_CHANNELS),
    ("hop", 1, MAX_HOP),
    ("window_hops", 1, MAX_WINDOW_HOPS),
    ("history", 1, 1024),
    ("rest", -1, 63),
    ("uses_orientation", 0, 1),
    ("level", 0, 4095),
    ("scores_at", 0, 4095),
    ("distances_at", -1, 4095),
    ("policy", 0, POLICY_KINDS - 1),
    ("smoothing", 0, 8),
    ("enter", 0, 1 << 24),
    ("keep", 0, 1 << 24),
    ("votes", 1, 255),
    ("onset", 0, 0x3FFFFFFF),
    ("answer", 0, 0x3FFFFFFF),
    ("most_gain", 0, 65535),
    ("switch", 0, 1 << 24),
    ("settling_hops", 0, 1000),
    ("suspect_hops", 0, 1000),
    ("recovery_hops", 0, 1000),
    ("reversal", 0, 1 << 28),
    ("envelope", 0, 1),
    ("left_out", 0, 255),
    ("pause_hops", 0, MAX_HOPS),
    ("step_hops", 0, MAX_HOPS),
    ("firm_effort", 0, 100),
    ("idle_hops", 0, MAX_HOPS),
    ("locking_hops", 0, MAX_HOPS),
)

# The columns of each table, and their count.
BIQUAD_B0, BIQUAD_B1, BIQUAD_B2, BIQUAD_A1, BIQUAD_A2, BIQUAD_BIAS, BIQUAD_COLUMNS = range(7)
MIX_TAPS, MIX_SHIFT, MIX_COLUMNS = range(3)
TAP_STREAM, TAP_LAG, TAP_WEIGHT, TAP_COLUMNS = range(4)
SUM_OPERATION, SUM_A, SUM_B, SUM_LAG, SUM_PARAMETER, SUM_COLUMNS = range(6)  # a and b are streams; the lag is b's
TRANSFORM_OPERATION, TRANSFORM_STREAM, TRANSFORM_PARAMETER, TRANSFORM_COLUMNS = range(4)
STEP_OPERATION, STEP_A, STEP_B, STEP_C, STEP_CONSTANT, STEP_CEILING, STEP_COLUMNS = range(7)
FEATURE_REGISTER, FEATURE_OFFSET, FEATURE_SPAN, FEATURE_GAIN, FEATURE_SHIFT, FEATURE_COLUMNS = range(6)
LAYER_METRIC, LAYER_FIRST, LAYER_INPUTS, LAYER_OUTPUTS, LAYER_SHIFT, LAYER_LIMIT, LAYER_CURVE, LAYER_COLUMNS = range(8)
CLASS_RADIUS, CLASS_LOW, CLASS_SPAN, CLASS_COLUMNS = range(4)  # effort is 0 at the level `low`, and 100 `span` above it
COMB_LENGTH, COMB_SHIFT, COMB_COLUMNS = range(3)
(
    LEAD_CHANNEL,
    LEAD_REGISTER,  # the channel's level, which the next three are limits on
    LEAD_QUIET,
    LEAD_UNMOVED,
    LEAD_OTHERS_WORKING,
    LEAD_USUAL_HUM,
    LEAD_HUM_MARGIN,
    LEAD_COLUMNS,
) = range(8)
PAIR_REGISTER, PAIR_A, PAIR_B, PAIR_COLUMNS = range(4)  # a feature that reversing channel a or b negates
EVIDENCE_ENTER, EVIDENCE_SWITCH, EVIDENCE_COLUMNS = range(3)  # each class's own, in place of those settings
CURVE_COLUMNS = 65  # knots, 64 apart
CURVE_MIDDLE = 32  # the knot at zero
CURVE_REACH = 2047  # the greatest input, either way

# Tag, name, array type code, columns, most rows. A file has them all, in this order.
TABLES = (
    (b"SETS", "settings", "i", len(SETTINGS), 1),
    (b"NAME", "names", "B", 1, 16384),
    (b"BIQD", "biquads", "i", BIQUAD_COLUMNS, 8),
    (b"MIXS", "mixes", "i", MIX_COLUMNS, 96),
    (b"TAPS", "taps", "i", TAP_COLUMNS, 1024),
    (b"SUMS", "sums", "i", SUM_COLUMNS, 512),
    (b"XFRM", "transforms", "i", TRANSFORM_COLUMNS, 32),
    (b"STEP", "steps", "i", STEP_COLUMNS, 1024),
    (b"FEAT", "features", "i", FEATURE_COLUMNS, 512),
    (b"LAYR", "layers", "i", LAYER_COLUMNS, 12),
    (b"WGHT", "weights", "h", 1, 65536),
    (b"BIAS", "biases", "i", 1, 2048),
    (b"CURV", "curves", "h", CURVE_COLUMNS, 8),
    (b"CLAS", "classes", "i", CLASS_COLUMNS, 64),
    (b"LOG2", "log_table", "H", 65, 1),
    (b"EXP2", "exp_table", "H", 65, 1),
    (b"SINE", "sine", "h", 1024, 1),
    (b"TAPR", "taper", "H", 1, 1024),
    (b"WAVE", "wavelet", "h", 4, 1),
    (b"COMB", "combs", "i", COMB_COLUMNS, 2),
    (b"LEAD", "leads", "i", LEAD_COLUMNS, 8),
    (b"PAIR", "pairs", "i", PAIR_COLUMNS, 512),
    (b"POLA", "polarities", "h", 1, 32768),
    (b"EVID", "evidence", "i", EVIDENCE_COLUMNS, 64),
    (b"LOCK", "unlock", "i", 1, 8),
)

# How many of the settings and of the tables each format has, from 1. The others are then 0, or empty.
FORMATS = ((17, 19), (24, 23), (len(SETTINGS), len(TABLES)))

MAX_WINDOW = 1024  # frames
MAX_COMB = 256  # frames
MAX_STREAM_SAMPLES = 32768  # all streams together, with their history
ORIENTATION_SIZE = 4
MINIMUM_NORM_ORDER = 8  # lags of the autocorrelation, and so the fewest frames in a window


def transform_outputs(operation: int, parameter: int) -> int:
    """How many registers a transform fills."""
    if operation == WAVELET:
        return parameter + 3  # energy of each level and of the remainder; scale and shift of the strongest
    return 2 if operation == SPECTRUM else 1
