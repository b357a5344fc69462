/* Leads that float, and pairs of leads that are clipped on the other way round. */
#include "emgbit_stages.h"

enum {
    SILENT_BELOW_OTHERS = 2, /* a silent lead has at most half of the other leads' mean level */
    HUM_OVER_LEVEL = 48,     /* in Q3: a floating lead's hum is over six times the mean of what the comb leaves */
    HUM_OVER_OTHERS = 3,     /* hum that other channels have a third as much of comes from the surroundings */
    MOST_SHARED_MARGINS = 2, /* but their hum counts only up to twice the margin, in case they float too */
    RESTING_FACTOR = 3,      /* a window that is taken for rest really is, up to this many times the resting level */
    WINDOWS_TO_REVERSE = 3   /* the fewest that can show that a pair of leads is reversed */
};

int32_t emgbit_hum(const emgbit_chain *chain, int channel)
{
    const int16_t *learnt = chain->templates[channel];
    int32_t top = learnt[0];
    NO_UNROLL for (int at = 1; at < combs[0].length; at++) {
        top = learnt[at] > top ? learnt[at] : top;
    }
    return top;
}

/* Returns whether the lead looks bad in this window. `elsewhere` is the most that another's hum has risen. */
static bool check_lead(emgbit_chain *chain, const lead_row *lead, int32_t total, int32_t hum, int32_t elsewhere)
{
    const int channel = lead->channel;
    const int32_t level = chain->registers[lead->source], excess = hum - lead->usual_hum, margin = lead->hum_margin;
    /* Quieter than ever and than the other channels, or still at rest while they work hard. */
    const bool far_below = level < lead->quiet && SILENT_BELOW_OTHERS * (LEAD_COUNT - 1) * level <= total - level;
    const bool silent = level < lead->unmoved && (far_below || total - level > lead->others_working);
    const bool humming = excess > margin && hum * (EMGBIT_HOP * EMGBIT_WINDOW_HOPS) > HUM_OVER_LEVEL * level;
    const bool floated = chain->floating >> channel & 1;
    const int32_t shared = elsewhere < MOST_SHARED_MARGINS * margin ? elsewhere : MOST_SHARED_MARGINS * margin;
    const bool suspect = silent || (humming && excess > margin + HUM_OVER_OTHERS * shared);
    const bool against = floated ? !(silent || humming || level < chain->silence[channel]) : suspect;
    chain->runs[channel] = against ? chain->runs[channel] + 1 : 0;
    if (chain->runs[channel] == (floated ? RECOVERY_HOPS : SUSPECT_HOPS)) {
        chain->runs[channel] = 0;
        chain->floating ^= 1u << channel;
        chain->silence[channel] = silent ? level + (level >> 1) : 0;
    }
    return suspect;
}

bool emgbit_check_leads(emgbit_chain *chain)
{
    int32_t hums[EMGBIT_CHANNELS], total = 0, most = 0, second = 0;
    NO_UNROLL for (const lead_row *lead = leads; lead != leads + LEAD_COUNT; lead++) {
        const int32_t excess = (hums[lead->channel] = emgbit_hum(chain, lead->channel)) - lead->usual_hum;
        second = excess > most ? most : excess > second ? excess : second;
        most = excess > most ? excess : most;
        total += chain->registers[lead->source];
    }
    bool lead_suspect = false;
    NO_UNROLL for (const lead_row *lead = leads; lead != leads + LEAD_COUNT; lead++) {
        const int32_t hum = hums[lead->channel];
        lead_suspect |= check_lead(chain, lead, total, hum, hum - lead->usual_hum == most ? second : most);
    }
    return lead_suspect || chain->floating;
}

void emgbit_correct_signs(emgbit_chain *chain)
{
    if (!chain->reversed) {
        return;
    }
    NO_UNROLL for (const pair_row *pair = pairs; pair != pairs + PAIR_COUNT; pair++) {
        if ((chain->reversed >> pair->a ^ chain->reversed >> pair->b) & 1) {
            chain->registers[pair->source] = -chain->registers[pair->source];
        }
    }
}

/* At rest, what the channels share is only interference. But a movement with wrong signs may be taken for rest. */
void emgbit_check_signs(emgbit_chain *chain)
{
    if (!PAIR_COUNT ||
        (chain->raw == REST && chain->registers[LEVEL_AT] <= RESTING_FACTOR * (int32_t)classes[chain->raw].low)) {
        return;
    }
    int32_t against[EMGBIT_CHANNELS];
    for (int channel = 0; channel < EMGBIT_CHANNELS; channel++) {
        against[channel] = 0;
    }
    const polarities_entry *polarity = polarities + chain->raw * PAIR_COUNT;
    NO_UNROLL for (const pair_row *pair = pairs; pair != pairs + PAIR_COUNT; pair++) {
        const int32_t term = *polarity++ * chain->registers[pair->source];
        against[pair->a] -= term;
        against[pair->b] -= term;
    }
    int32_t *evidence = chain->reversal_evidence;
    int worst = 0;
    NO_UNROLL for (int channel = 0; channel < EMGBIT_CHANNELS; channel++) {
        const int32_t total = evidence[channel] + clamp(against[channel], REVERSAL / WINDOWS_TO_REVERSE);
        evidence[channel] = total < 0 ? 0 : total;
        worst = evidence[channel] > evidence[worst] ? channel : worst;
    }
    if (evidence[worst] >= REVERSAL) {
        chain->reversed ^= 1u << worst;
        for (int channel = 0; channel < EMGBIT_CHANNELS; channel++) {
            evidence[channel] = 0;
        }
    }
}
