/* Gathers codes into blocks and hops, and runs the stages on them. */
#include "emgbit_stages.h"

void emgbit_reset(emgbit_chain *chain)
{
    unsigned char *bytes = (unsigned char *)chain;
    NO_UNROLL for (size_t at = 0; at < sizeof *chain; at++) {
        bytes[at] = 0;
    }
    chain->next = EMGBIT_HISTORY;
    chain->waiting = EMGBIT_WINDOW_HOPS - 1;
    chain->raw = chain->label = chain->pending = chain->last_movement = chain->gesture = EMGBIT_NO_LABEL;
}

void emgbit_set_orientation(emgbit_chain *chain, const int16_t quaternion[4])
{
    for (int axis = 0; axis < 4; axis++) {
        chain->orientation[axis] = quaternion[axis];
    }
}

const char *emgbit_name(int label)
{
    return label >= 0 && label < EMGBIT_CLASSES ? names[label] : "";
}

/* The oldest hop leaves the window, and the new one takes its row of the ring. */
static NO_INLINE void start_hop(emgbit_chain *chain)
{
    chain->slot = chain->slot + 1 < EMGBIT_WINDOW_HOPS ? chain->slot + 1 : 0;
    int32_t *oldest = chain->ring[chain->slot];
    for (int32_t *total = chain->registers; total != chain->registers + EMGBIT_TOTALS; total++) {
        *total -= *oldest;
        *oldest++ = 0;
    }
}

/* Returns whether there is a decision. */
static bool finish_hop(emgbit_chain *chain)
{
    chain->blocks = 0;
    emgbit_measure(chain);
    emgbit_correct_signs(chain);
    emgbit_infer(chain);
    if (chain->waiting) {
        chain->waiting--;
        return false;
    }
    const bool lead_suspect = emgbit_check_leads(chain);
    emgbit_decide(chain, lead_suspect);
    chain->locked = emgbit_follow_lock(chain);
    if (!lead_suspect) { /* a bad lead would make sound channels look reversed */
        emgbit_check_signs(chain);
    }
    return true;
}

static NO_INLINE void keep_history(emgbit_chain *chain)
{
    int16_t *stream = chain->streams;
    NO_UNROLL for (int left = EMGBIT_STREAMS; left; left--, stream += STRIDE) {
        UNROLL for (int at = 0; at < EMGBIT_HISTORY; at++) {
            stream[at] = stream[at + EMGBIT_BLOCK];
        }
    }
}

static NO_INLINE void run_block(emgbit_chain *chain, emgbit_handler handler, void *context)
{
    if (chain->blocks == 0) {
        start_hop(chain);
    }
    emgbit_filter(chain);
    emgbit_comb(chain);
    emgbit_mix(chain);
    emgbit_add_up(chain);
    keep_history(chain);
    if (++chain->blocks == BLOCKS_IN_HOP && finish_hop(chain) && handler) {
        const emgbit_decision decision = {
            chain->raw, chain->locked ? EMGBIT_NO_LABEL : chain->label, chain->locked ? 0 : chain->effort,
            chain->values + SCORES_AT, chain->values, chain->floating, chain->locked,
        };
        handler(&decision, context);
    }
#ifdef EMGBIT_TRACE
    emgbit_trace(chain);
#endif
}

void emgbit_feed(emgbit_chain *chain, const uint16_t *codes, size_t count, emgbit_handler handler, void *context)
{
    const unsigned channels_end = EMGBIT_CHANNELS * STRIDE;
    unsigned next = chain->next;
    for (; count; count--) {
        /* A code waits in its channel's stream, and is filtered there. */
        chain->streams[next] = (int16_t)(*codes++ & 4095);
        next += STRIDE;
        if (UNLIKELY(next >= channels_end)) {
            next -= channels_end - 1;
            if (next == STRIDE) {
                next = EMGBIT_HISTORY;
                run_block(chain, handler, context);
            }
        }
    }
    chain->next = next;
}
