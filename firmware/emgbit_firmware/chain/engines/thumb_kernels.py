# mypy: disable-error-code="name-defined, no-untyped-def"
# ruff: noqa: F821, ANN001, ANN201
"""Inner loops in the Thumb subset of a Cortex-M0+. Arguments arrive in r0-r3, and cannot be annotated.

Offsets are in bytes, hence `4 *` before the index of an int32. tests/firmware/test_thumb.py runs every function here.
"""

import micropython
from micropython import const

from emgbit_firmware.chain import records
from emgbit_shared import layout

# The assembler has no `ldrsh`, so its three uses are spelled as data.
_R5_FROM_R2_AT_R0 = const(0x5E15)
_R6_FROM_R3_AT_R0 = const(0x5E1E)
_R5_FROM_R2_AT_R5 = const(0x5F55)


@micropython.asm_thumb
def age_streams(r0, r1):
    # (streams, sizes)
    ldr(r2, [r1, 4 * records.SIZE_STREAM_COUNT])
    ldr(r3, [r1, 4 * records.SIZE_HOP])
    lsl(r3, r3, 1)
    ldr(r4, [r1, 4 * records.SIZE_STRIDE])
    lsl(r4, r4, 1)
    label(STREAM)
    add(r1, r0, r3)  # r1: the sample that moves to r0
    add(r5, r0, r4)  # r5: the end of the stream
    label(SAMPLE)
    ldrh(r6, [r1, 0])
    strh(r6, [r0, 0])
    add(r0, 2)
    add(r1, 2)
    cmp(r1, r5)
    bne(SAMPLE)
    mov(r0, r5)
    sub(r2, 1)
    bne(STREAM)


@micropython.asm_thumb
def biquads(r0, r1, r2, r3):
    # (sections, codes, streams, sizes)
    ldr(r4, [r3, 4 * records.SIZE_HOP])
    ldr(r5, [r3, 4 * records.SIZE_STRIDE])
    sub(r5, r5, r4)
    lsl(r5, r5, 1)
    add(r2, r2, r5)
    label(FRAME)  # r4: frames left
    push({r0, r2, r4})
    ldr(r4, [r3, 4 * records.SIZE_CHANNELS])
    label(CHANNEL)  # r4: channels left
    ldrh(r5, [r1, 0])
    add(r1, 2)
    push({r1, r2, r4})
    lsl(r5, r5, 20)
    lsr(r1, r5, 19)
    mov(r5, 1)
    lsl(r5, r5, 12)
    sub(r1, r1, r5)
    ldr(r2, [r3, 4 * records.SIZE_BIQUAD_COUNT])
    cmp(r2, 0)
    beq(STORE)

    label(SECTION)  # r1: input, then accumulator, then output; r2: sections left
    ldr(r4, [r0, 4 * records.SECTION_X1])
    str(r1, [r0, 4 * records.SECTION_X1])
    ldr(r6, [r0, 4 * layout.BIQUAD_B0])
    mul(r1, r6)  # b0 x
    ldr(r5, [r0, 4 * records.SECTION_X2])
    str(r4, [r0, 4 * records.SECTION_X2])
    ldr(r6, [r0, 4 * layout.BIQUAD_B1])
    mul(r4, r6)  # b1 x1
    add(r1, r1, r4)
    ldr(r6, [r0, 4 * layout.BIQUAD_B2])
    mul(r5, r6)  # b2 x2
    add(r1, r1, r5)
    ldr(r5, [r0, 4 * layout.BIQUAD_BIAS])
    add(r1, r1, r5)  # bias
    ldr(r4, [r0, 4 * records.SECTION_Y2])
    ldr(r5, [r0, 4 * layout.BIQUAD_A2])
    asr(r6, r4, 14)
    mul(r6, r5)  # a2 y2
    sub(r1, r1, r6)
    lsl(r4, r4, 18)
    lsr(r4, r4, 18)
    mul(r4, r5)  # a2 e2
    ldr(r7, [r0, 4 * records.SECTION_Y1])
    str(r7, [r0, 4 * records.SECTION_Y2])
    ldr(r5, [r0, 4 * layout.BIQUAD_A1])
    asr(r6, r7, 14)
    mul(r6, r5)  # a1 y1
    sub(r1, r1, r6)
    lsl(r7, r7, 18)
    lsr(r7, r7, 18)
    mul(r7, r5)  # a1 e1
    add(r4, r4, r7)
    asr(r4, r4, 14)
    sub(r1, r1, r4)
    str(r1, [r0, 4 * records.SECTION_Y1])
    asr(r1, r1, 14)
    add(r0, 4 * records.SECTION_LENGTH)
    sub(r2, 1)
    bne(SECTION)

    label(STORE)
    add(r1, 1)
    asr(r5, r1, 1)
    ldr(r6, [r3, 4 * records.SIZE_SAMPLE_LIMIT])
    cmp(r5, r6)
    bgt(SATURATE)
    neg(r6, r6)
    cmp(r5, r6)
    bge(IN_RANGE)
    label(SATURATE)
    mov(r5, r6)
    label(IN_RANGE)
    pop({r1, r2, r4})
    strh(r5, [r2, 0])
    ldr(r5, [r3, 4 * records.SIZE_STRIDE])
    lsl(r5, r5, 1)
    add(r2, r2, r5)
    sub(r4, 1)
    bne(CHANNEL)
    pop({r0, r2, r4})
    add(r2, 2)
    sub(r4, 1)
    bne(FRAME)


@micropython.asm_thumb
def comb(r0, r1, r2, r3):
    # (streams, template, comb, sizes)
    ldr(r4, [r3, 4 * records.SIZE_SAMPLE_LIMIT])
    mov(r12, r4)  # r12: the limit
    ldr(r4, [r3, 4 * records.SIZE_CHANNELS])
    label(CHANNEL)  # r4: channels left
    push({r2, r3, r4})
    ldr(r5, [r3, 4 * records.SIZE_HOP])
    lsl(r5, r5, 1)
    ldr(r3, [r3, 4 * records.SIZE_STRIDE])
    lsl(r3, r3, 1)
    add(r3, r3, r0)  # r3: the end of the stream
    sub(r0, r3, r5)  # r0: the sample
    ldr(r4, [r2, 4 * layout.COMB_SHIFT])  # r4: the shift
    ldr(r5, [r2, 4 * records.COMB_PHASE])
    ldr(r6, [r2, 4 * layout.COMB_LENGTH])
    mov(r14, r1)  # r14: the start of this channel's template
    lsl(r6, r6, 1)
    add(r2, r1, r6)  # r2: its end
    lsl(r5, r5, 1)
    add(r1, r1, r5)  # r1: the sample's place in it

    label(SAMPLE)
    ldrh(r5, [r0, 0])
    lsl(r5, r5, 3)
    ldrh(r6, [r1, 0])
    sub(r5, r5, r6)
    lsl(r5, r5, 16)
    asr(r5, r5, 16)  # r5: what is new, in Q3. It fits 16 bits, so its sign is restored last.
    mov(r7, r5)
    asr(r7, r4)
    add(r6, r6, r7)
    strh(r6, [r1, 0])
    asr(r7, r7, 1)
    sub(r5, r5, r7)
    add(r5, 4)
    asr(r5, r5, 3)
    mov(r6, r12)
    cmp(r5, r6)
    bgt(SATURATE)
    neg(r6, r6)
    cmp(r5, r6)
    bge(IN_RANGE)
    label(SATURATE)
    mov(r5, r6)
    label(IN_RANGE)
    strh(r5, [r0, 0])
    add(r1, 2)
    cmp(r1, r2)
    bne(NEXT)
    mov(r1, r14)
    label(NEXT)
    add(r0, 2)
    cmp(r0, r3)
    bne(SAMPLE)

    mov(r5, r14)
    sub(r5, r1, r5)
    lsr(r5, r5, 1)  # r5: the next hop's phase
    mov(r1, r2)
    pop({r2, r3, r4})
    sub(r4, 1)
    bne(CHANNEL)
    str(r5, [r2, 4 * records.COMB_PHASE])


@micropython.asm_thumb
def find_tops(r0, r1, r2, r3):
    # (template, tops, comb, sizes). Values are compared in the upper half of a register, where they have a sign.
    ldr(r3, [r3, 4 * records.SIZE_CHANNELS])
    label(CHANNEL)
    ldr(r4, [r2, 4 * layout.COMB_LENGTH])  # r4: values left
    mov(r5, 1)
    lsl(r5, r5, 31)  # r5: the top so far
    label(VALUE)
    ldrh(r6, [r0, 0])
    lsl(r6, r6, 16)
    cmp(r6, r5)
    ble(LOWER)
    mov(r5, r6)
    label(LOWER)
    add(r0, 2)
    sub(r4, 1)
    bne(VALUE)
    asr(r5, r5, 16)
    str(r5, [r1, 0])
    add(r1, 4)
    sub(r3, 1)
    bne(CHANNEL)


@micropython.asm_thumb
def mix(r0, r1, r2, r3):
    # (streams, plan, nothing, sizes)
    label(STREAM)
    ldr(r2, [r1, 4 * records.MIX_OUTPUT])
    cmp(r2, 0)
    beq(DONE)
    push({r0})
    add(r2, r2, r0)  # r2: the output sample, which the taps are relative to
    ldr(r4, [r3, 4 * records.SIZE_HOP])
    lsl(r4, r4, 1)
    add(r4, r4, r2)
    mov(r12, r4)  # r12: the end of the output
    ldr(r7, [r1, 4 * records.MIX_TAP_BYTES])
    add(r7, r7, r1)  # r7: the last value of r0
    ldr(r5, [r1, 4 * records.MIX_SHIFT])
    mov(r4, 1)
    lsl(r4, r5)
    lsr(r4, r4, 1)
    mov(r14, r4)  # r14: the rounding term

    label(SAMPLE)
    mov(r4, r14)
    mov(r0, r1)
    label(TAP)  # r0: this tap's record, less the length of the header
    ldr(r5, [r0, 4 * (records.MIX_HEADER_LENGTH + records.TAP_OFFSET)])
    ldr(r6, [r0, 4 * (records.MIX_HEADER_LENGTH + records.TAP_WEIGHT)])
    data(2, _R5_FROM_R2_AT_R5)
    mul(r5, r6)
    add(r4, r4, r5)
    add(r0, 4 * records.TAP_LENGTH)
    cmp(r0, r7)
    bne(TAP)
    ldr(r5, [r1, 4 * records.MIX_SHIFT])
    asr(r4, r5)
    ldr(r6, [r3, 4 * records.SIZE_SAMPLE_LIMIT])
    cmp(r4, r6)
    bgt(SATURATE)
    neg(r6, r6)
    cmp(r4, r6)
    bge(IN_RANGE)
    label(SATURATE)
    mov(r4, r6)
    label(IN_RANGE)
    strh(r4, [r2, 0])
    add(r2, 2)
    mov(r5, r12)
    cmp(r2, r5)
    bne(SAMPLE)

    mov(r1, r7)
    add(r1, 4 * records.MIX_HEADER_LENGTH)
    pop({r0})
    b(STREAM)
    label(DONE)


@micropython.asm_thumb
def add_up(r0, r1, r2, r3):
    # (streams, sums, hop_sums, sizes). The rare operations are left to viper.
    ldr(r4, [r3, 4 * records.SIZE_SUM_ROWS])
    label(ROW)
    push({r0, r2, r3, r4})
    ldr(r5, [r3, 4 * records.SIZE_STRIDE])
    ldr(r6, [r3, 4 * records.SIZE_HOP])
    sub(r7, r5, r6)
    ldr(r2, [r1, 4 * layout.SUM_A])
    mul(r2, r5)
    add(r2, r2, r7)
    lsl(r2, r2, 1)
    add(r2, r2, r0)  # r2: stream a
    ldr(r3, [r1, 4 * layout.SUM_B])
    mul(r3, r5)
    add(r3, r3, r7)
    ldr(r5, [r1, 4 * layout.SUM_LAG])
    sub(r3, r3, r5)
    lsl(r3, r3, 1)
    add(r3, r3, r0)  # r3: stream b, delayed
    lsl(r0, r6, 1)
    sub(r0, 2)  # r0: counts down through both
    mov(r4, 0)  # r4: the sum
    ldr(r7, [r1, 4 * layout.SUM_PARAMETER])  # r7: the parameter
    ldr(r5, [r1, 4 * layout.SUM_OPERATION])
    cmp(r5, layout.ABSOLUTE)
    beq(ABSOLUTE)
    cmp(r5, layout.CROSSINGS)
    beq(CROSSINGS)
    cmp(r5, layout.PRODUCT)
    bne(NEXT)

    label(PRODUCT)
    data(2, _R5_FROM_R2_AT_R0)
    data(2, _R6_FROM_R3_AT_R0)
    mul(r5, r6)
    add(r4, r4, r5)
    sub(r0, 2)
    bpl(PRODUCT)
    asr(r4, r7)
    b(NEXT)

    label(ABSOLUTE)
    data(2, _R5_FROM_R2_AT_R0)
    asr(r6, r5, 31)
    eor(r5, r6)
    sub(r5, r5, r6)
    add(r4, r4, r5)
    sub(r0, 2)
    bpl(ABSOLUTE)
    b(NEXT)

    label(CROSSINGS)
    data(2, _R5_FROM_R2_AT_R0)
    data(2, _R6_FROM_R3_AT_R0)
    eor(r6, r5)
    bpl(SAME_SIDE)
    eor(r6, r5)
    sub(r5, r5, r6)
    asr(r6, r5, 31)
    eor(r5, r6)
    sub(r5, r5, r6)
    cmp(r5, r7)
    blt(SAME_SIDE)
    add(r4, 1)
    label(SAME_SIDE)
    sub(r0, 2)
    bpl(CROSSINGS)

    label(NEXT)
    mov(r5, r4)
    pop({r0, r2, r3, r4})
    str(r5, [r2, 0])
    add(r2, 4)
    add(r1, 4 * layout.SUM_COLUMNS)
    sub(r4, 1)
    bne(ROW)


@micropython.asm_thumb
def accumulate(r0, r1, r2, r3):
    # (values, weights, totals, layer)
    mov(r7, r3)
    ldr(r3, [r7, 4 * records.LAYER_WEIGHTS_AT])
    lsl(r3, r3, 1)
    add(r3, r3, r1)  # r3: this output's weights
    mov(r1, r2)  # r1: this output's total
    ldr(r2, [r7, 4 * layout.LAYER_FIRST])
    lsl(r2, r2, 1)
    add(r2, r2, r0)  # r2: the inputs
    ldr(r4, [r7, 4 * layout.LAYER_OUTPUTS])
    lsl(r4, r4, 2)
    add(r4, r4, r1)
    mov(r12, r4)  # r12: the end of the totals

    label(OUTPUT)
    ldr(r0, [r7, 4 * layout.LAYER_INPUTS])
    lsl(r0, r0, 1)
    sub(r0, 2)
    mov(r4, 0)
    ldr(r5, [r7, 4 * layout.LAYER_METRIC])
    cmp(r5, layout.DOT)
    bne(DISTANCE)
    label(DOT)
    data(2, _R5_FROM_R2_AT_R0)
    data(2, _R6_FROM_R3_AT_R0)
    mul(r5, r6)
    add(r4, r4, r5)
    sub(r0, 2)
    bpl(DOT)
    b(NEXT)
    label(DISTANCE)
    data(2, _R5_FROM_R2_AT_R0)
    data(2, _R6_FROM_R3_AT_R0)
    sub(r5, r5, r6)
    mul(r5, r5)
    add(r4, r4, r5)
    sub(r0, 2)
    bpl(DISTANCE)

    label(NEXT)
    str(r4, [r1, 0])
    add(r1, 4)
    ldr(r0, [r7, 4 * layout.LAYER_INPUTS])
    lsl(r0, r0, 1)
    add(r3, r3, r0)
    mov(r5, r12)
    cmp(r1, r5)
    bne(OUTPUT)
