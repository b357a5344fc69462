/* From one hop's scores to the label and effort that drive a hand. */
#include "emgbit_stages.h"

/* A movement in progress is held to a looser limit than a new one. Rest moves nothing, so needs none. */
static bool is_familiar(const emgbit_chain *chain, int best)
{
    if (best == REST || !CHECKS_DISTANCE) {
        return true;
    }
    const int32_t distance = chain->values[DISTANCES_AT + best];
    return (best == chain->label ? distance >> 1 : distance) <= classes[best].radius;
}

/* The leading class gains its margin. The label, and one class that may follow it, lose what they trail by. */
static void weigh(emgbit_chain *chain, const int16_t *scores, int32_t margin, bool lead_suspect)
{
    const int leader = chain->raw;
    const int32_t gain = margin < MOST_GAIN ? margin : MOST_GAIN, top = scores[leader];
    if (chain->label != EMGBIT_NO_LABEL) {
        const int32_t support = chain->support + (leader == chain->label ? gain : scores[chain->label] - top);
        chain->support = support < KEEP ? support : KEEP;
        if (support <= 0 || lead_suspect || (leader == chain->label && !is_familiar(chain, leader))) {
            chain->label = EMGBIT_NO_LABEL;
        }
    }
    if (leader != chain->pending && (!chain->evidence || (chain->evidence += scores[chain->pending] - top) <= 0)) {
        chain->pending = leader;
        chain->evidence = 0;
    }
    if (leader == chain->pending) {
        const bool may_enter = leader != chain->label && !lead_suspect && is_familiar(chain, leader);
        chain->evidence = may_enter ? chain->evidence + gain : 0;
        /* A hand that lets go often tenses other muscles for a moment. */
        const bool unsettled = chain->settling && leader != chain->last_movement && leader != REST;
        if (chain->evidence >= (unsettled ? needed[leader].to_switch : needed[leader].to_enter)) {
            chain->label = leader;
            chain->support = KEEP;
            chain->evidence = 0;
        }
    }
    if (chain->label != EMGBIT_NO_LABEL && chain->label != REST) {
        chain->last_movement = chain->label;
        chain->settling = SETTLING_HOPS;
    } else if (chain->settling) {
        chain->settling--;
    }
}

static void vote(emgbit_chain *chain, int candidate)
{
    if (candidate != chain->pending) {
        chain->pending = candidate;
        chain->streak = 0;
    }
    if (chain->streak < VOTES) {
        chain->streak++;
    }
    if (chain->streak == VOTES) {
        chain->label = candidate;
    }
}

/* One label a contraction: that of the window with the strongest middle, held until the muscle relaxes. */
static void follow_burst(emgbit_chain *chain, int32_t level)
{
    if (chain->label != EMGBIT_NO_LABEL) {
        if (level <= ONSET) {
            chain->label = EMGBIT_NO_LABEL;
            chain->peak = 0;
        }
    } else if (level > chain->peak && level > ONSET) {
        chain->peak = level;
        chain->pending = chain->raw;
        chain->streak = 0;
    } else if (chain->peak && (++chain->streak >= VOTES || level <= ONSET + ((chain->peak - ONSET) >> 2))) {
        chain->label = chain->pending;
    }
}

static int effort_of(int label, int32_t level)
{
    if (label == EMGBIT_NO_LABEL || label == REST) {
        return 0;
    }
    const int32_t low = classes[label].low, span = classes[label].span;
    return level <= low ? 0 : level - low >= span ? 100 : (int)((level - low) * 100 / span);
}

void emgbit_decide(emgbit_chain *chain, bool lead_suspect)
{
    const int16_t *scores = chain->values + SCORES_AT;
    const int32_t level = chain->registers[LEVEL_AT];
    int raw = 0, best = 0;
    int32_t top = -65536, second = -65536;
    for (int at = 0; at < EMGBIT_CLASSES; at++) {
        if (scores[at] > scores[raw]) {
            raw = at;
        }
        const int32_t mean = chain->smoothed[at] += (scores[at] - chain->smoothed[at]) >> SMOOTHING;
        if (mean > top) {
            best = at;
            second = top;
            top = mean;
        } else if (mean > second) {
            second = mean;
        }
    }
    chain->raw = raw;
    if (FOLLOWS_BURSTS) {
        follow_burst(chain, level);
    } else if (WEIGHS_EVIDENCE) {
        weigh(chain, scores, top - second, lead_suspect);
    } else {
        const bool clear = best == REST || top - second >= (best == chain->label ? KEEP : ENTER);
        vote(chain, clear && !lead_suspect && is_familiar(chain, best) ? best : EMGBIT_NO_LABEL);
    }
    chain->effort = effort_of(chain->label, level);
}
