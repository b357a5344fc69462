/* Private: the stages in the order that a sample meets them, and what they share.
 *
 * emgbit has proved from the tables that no 32-bit sum here can overflow, whatever the input.
 */
#ifndef EMGBIT_STAGES_H
#define EMGBIT_STAGES_H

/* An AVR copies constants to RAM at start-up. __flash is PROGMEM that ordinary pointers can read, and GNU C
 * has it. The type of each table's entries carries it. */
#if defined(__AVR__) && defined(__FLASH) && !defined(__STRICT_ANSI__)
#define IN_FLASH __flash
#else
#define IN_FLASH
#endif

#include "emgbit.h"
#include "emgbit_tables.h"

#define STRIDE (EMGBIT_HISTORY + EMGBIT_BLOCK)
#define BLOCKS_IN_HOP (EMGBIT_HOP / EMGBIT_BLOCK)
#define SAMPLE_LIMIT 2047

/* C leaves this to the compiler, and all the rounding rests on it. */
typedef char emgbit_right_shifts_must_floor[(-3 >> 1) == -2 ? 1 : -1];

/* Hints that change only the speed. A Cortex-M0+ has eight registers, so a hot loop is best in a function
 * of its own, and unrolled: a taken branch costs as much as a multiply and an add. */
#if defined(__clang__) || (defined(__GNUC__) && __GNUC__ >= 8)
#define NO_INLINE __attribute__((noinline))
#define INLINE inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 32")
#define NO_UNROLL _Pragma("GCC unroll 1")
#define UNLIKELY(condition) __builtin_expect(condition, 0)
#else
#define NO_INLINE
#define INLINE inline
#define UNROLL
#define NO_UNROLL
#define UNLIKELY(condition) (condition)
#endif

/* Once a block. A block is part of a hop, so that the streams take less memory. */
void emgbit_filter(emgbit_chain *chain);
void emgbit_comb(emgbit_chain *chain);
void emgbit_mix(emgbit_chain *chain);
void emgbit_add_up(emgbit_chain *chain);

/* Once a hop. */
void emgbit_measure(emgbit_chain *chain);
void emgbit_correct_signs(emgbit_chain *chain);
void emgbit_infer(emgbit_chain *chain);
bool emgbit_check_leads(emgbit_chain *chain); /* whether any floats, or looks so in this window */
void emgbit_decide(emgbit_chain *chain, bool lead_suspect);
bool emgbit_follow_lock(emgbit_chain *chain); /* whether it is locked */
void emgbit_check_signs(emgbit_chain *chain);

/* The top of a channel's first template, in Q3. */
int32_t emgbit_hum(const emgbit_chain *chain, int channel);

#ifdef EMGBIT_TRACE
/* Supplied by `emgbit verify`, which looks at the chain after each block. */
void emgbit_trace(const emgbit_chain *chain);
#endif

/* To within +-limit, with one comparison in the usual case. */
static INLINE int32_t clamp(int32_t value, int32_t limit)
{
    if (UNLIKELY((uint32_t)value + (uint32_t)limit > 2 * (uint32_t)limit)) {
        value = (value >> 31 | 1) * limit;
    }
    return value;
}

static INLINE int32_t magnitude(int32_t value)
{
    return value < 0 ? -value : value;
}

/* Reads between a table's knots, which are 2^bits apart. */
static INLINE int32_t interpolate(int32_t low, int32_t high, int32_t position, int bits)
{
    return low + ((high - low) * (position & ((1 << bits) - 1)) >> bits);
}

#endif
