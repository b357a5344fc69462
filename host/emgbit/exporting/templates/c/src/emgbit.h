/* emgbit: ADC codes in, hand movements out, in the same integers as `emgbit classify`.
 *
 * C99 or C++. No heap, no floating point, no global state. This file is the whole interface, with
 * EMGBIT_RATE, EMGBIT_CHANNELS, EMGBIT_HOP, EMGBIT_CLASSES and EMGBIT_FEATURES from emgbit_sizes.h.
 */
#ifndef EMGBIT_H
#define EMGBIT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "emgbit_sizes.h"

#ifdef __cplusplus
extern "C" {
#endif

#define EMGBIT_NO_LABEL (-1)

typedef struct {
    int raw;                 /* the best class of this window alone */
    int label;               /* what the hand should do: a class, or EMGBIT_NO_LABEL */
    int effort;              /* 0-100; 0 at rest and with no label */
    const int16_t *scores;   /* EMGBIT_CLASSES of them */
    const int16_t *features; /* EMGBIT_FEATURES of them, scaled to within +-1024 */
    unsigned floating;       /* a bit for each channel whose lead has come off; there is then no label */
    bool locked;             /* the model awaits its unlocking sequence; there is then no label */
} emgbit_decision;

/* The decision and its arrays last until the handler returns. */
typedef void (*emgbit_handler)(const emgbit_decision *decision, void *context);

/* All of the library's memory. Its fields are private. */
typedef struct {
    unsigned next;    /* where in `streams` the next code goes */
    int blocks;       /* of this hop that are done */
    int slot;         /* this hop's row of `ring` */
    int waiting;      /* hops before the first full window */
    int raw, label, effort;
    int pending, streak; /* a candidate for the label, and for how many hops it has been one */
    int32_t peak;        /* the level at the height of a burst */
    int32_t support, evidence;   /* for `label`, and for `pending` */
    int last_movement, settling; /* another movement needs more evidence for `settling` hops yet */
    int progress, gesture;       /* of the unlocking sequence; and the movement under way */
    int32_t still, held;         /* hops since a movement, and hops of this one */
    bool to_count, locked;       /* whether `gesture` is yet to count towards the sequence */
    unsigned floating, reversed; /* a bit for each channel */
    int phases[2];               /* each comb's place in its template */
    int runs[EMGBIT_CHANNELS];   /* hops in a row in which a lead looked bad or, while it floats, sound */
    int32_t silence[EMGBIT_CHANNELS]; /* of a floating lead: the level that it must rise above */
    int32_t reversal_evidence[EMGBIT_CHANNELS];
    int16_t orientation[4];
    int32_t smoothed[EMGBIT_CLASSES];
    int16_t values[EMGBIT_VALUES];       /* scaled features, then each layer's outputs */
    int32_t registers[EMGBIT_REGISTERS]; /* window totals, then each step's result */
    int32_t ring[EMGBIT_WINDOW_HOPS][EMGBIT_TOTALS]; /* each hop's part of the totals */
    int32_t sections[EMGBIT_CHANNELS][EMGBIT_BIQUADS ? EMGBIT_BIQUADS : 1][3];
    int16_t templates[EMGBIT_CHANNELS][EMGBIT_COMB_FRAMES ? EMGBIT_COMB_FRAMES : 1]; /* Q3, comb after comb */
    /* Each stream is its history and then one block, all within +-2047. Channels come first. */
    int16_t streams[(size_t)EMGBIT_STREAMS * (EMGBIT_HISTORY + EMGBIT_BLOCK)];
} emgbit_chain;

/* Call before the first code, and again after any are lost. */
void emgbit_reset(emgbit_chain *chain);

/* Takes any number of 12-bit codes, channel after channel, sampled at EMGBIT_RATE frames a second.
 * Once a window is full, `handler` gets a decision every EMGBIT_HOP frames. */
void emgbit_feed(emgbit_chain *chain, const uint16_t *codes, size_t count, emgbit_handler handler, void *context);

/* For a model with posture correction: the band's quaternion w, x, y, z, with 1024 for one and w >= 0.
 * It is read at the end of each hop, and holds until the next call or reset. */
void emgbit_set_orientation(emgbit_chain *chain, const int16_t quaternion[4]);

/* A class's name in UTF-8; "" for EMGBIT_NO_LABEL. */
const char *emgbit_name(int label);

/* Whether this build gets the desktop's answer for a known signal. Leaves the chain reset. */
bool emgbit_self_test(emgbit_chain *chain);

#ifdef __cplusplus
}
#endif

#endif
